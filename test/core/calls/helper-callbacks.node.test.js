import { delegate } from 'proxy-delegate';
import { log } from 'proxy-delegate/plugins';
import { expect, it, onTestFinished, vi } from 'vitest';
import { pause } from '../../support/index.js';

it("a query's helper that passes its error to a callback leaves no unhandled rejection", async () => {
  const query = {
    then: (...reactions) => Promise.reject(new Error('Refused')).then(...reactions),
    asCallback(callback) {
      const promise = this.then();
      promise.catch(callback);
      return promise;
    },
  };
  const onUnhandled = vi.fn();
  process.on('unhandledRejection', onUnhandled);
  onTestFinished(() => process.off('unhandledRejection', onUnhandled));
  const db = delegate({ select: () => query }, { plugins: [log({ to() {} })] });
  const error = await new Promise((resolve) => void db.select().asCallback(resolve));
  await pause(5);
  expect([error.message, onUnhandled.mock.calls]).toEqual(['Refused', []]);
});
