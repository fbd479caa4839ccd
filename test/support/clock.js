import { vi } from 'vitest';

export const pass = (ms = 0) => vi.advanceTimersByTimeAsync(ms);

/** A test whose time moves only by `pass`. */
export const byClock = (body) => async () => {
  vi.useFakeTimers();
  try {
    await body();
  } finally {
    vi.useRealTimers();
  }
};
