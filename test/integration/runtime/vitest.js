// What the bundled tests import as 'vitest': the runner, with spies and a fake clock.

import FakeTimers from '@sinonjs/fake-timers';
import { fn, spyOn } from '@vitest/spy';

export * from './runner.js';

const FAKED = ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'Date', 'performance'];
let clock;

export const vi = {
  fn,
  spyOn,
  useFakeTimers: () => void (clock ??= FakeTimers.install({ now: Date.now(), toFake: FAKED })),
  useRealTimers() {
    clock?.uninstall();
    clock = undefined;
  },
  advanceTimersByTime: (ms) => clock.tick(ms),
  advanceTimersByTimeAsync: (ms) => clock.tickAsync(ms),
  getTimerCount: () => clock.countTimers(),
};
