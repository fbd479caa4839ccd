import Bluebird from 'bluebird';
import { delegate } from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';
import { expect, it } from 'vitest';

const Cancellable = Bluebird.getNewLibraryCopy();
Cancellable.config({ cancellation: true });

it.each([0, 1])('lets caller %i of a shared run cancel, and answers the other', async (leaver) => {
  let runs = 0;
  const client = delegate({ find: () => Cancellable.delay(5, ++runs) }, { plugins: [memoize()] });
  const calls = [client.find(), client.find()];
  calls[leaver].cancel();
  expect(await Promise.race([calls[1 - leaver], Bluebird.delay(2000, 'hangs')])).toBe(1);
});
