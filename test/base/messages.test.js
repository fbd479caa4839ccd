import { container, delegate, swappable } from 'proxy-delegate';
import { memoize } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { expectRefusal } from '../support/index.js';

describe('a message', () => {
  it.each([
    [
      () => delegate({}, { pick: () => {} }),
      'Cannot use a function as "pick" of delegate(). Pass a list of member names.',
    ],
    [
      () => delegate({}, { deep: {} }),
      'Cannot use an object as "deep" of delegate(). Pass true or false, "client" or "live".',
    ],
    [
      () => delegate(undefined),
      'Cannot use undefined as the target of delegate(). Pass an object or a function.',
    ],
    [() => delegate({}, []), 'Cannot use an array as the options of delegate(). Pass an object.'],
    [
      () => memoize({ ttl: 0 }),
      'Cannot use 0 as "ttl" of memoize(). Pass a finite number above 0.',
    ],
  ])('shows the value and what to pass (%#)', (action, message) => {
    expect(expectRefusal(action, 'INVALID_ARGUMENT').message).toBe(message);
  });

  it('names the whole delegate, an empty list, and what has no value key', () => {
    expectRefusal(
      () => Object.seal(delegate(swappable({}))),
      'NOT_LOCKABLE',
      /^Cannot lock the delegate:/,
    );
    expectRefusal(
      () => container({}).of({}, { a: 1 }),
      'UNKNOWN_MEMBER',
      /the attributes are none/,
    );
    const fn = delegate(() => {}, { plugins: [memoize({ key: 'value' })] });
    for (const [value, what] of [
      [Symbol(), /a symbol/],
      [Array(1), /holes/],
      [new Map(), /a class/],
      [
        {
          get a() {
            return 1;
          },
        },
        /a getter/,
      ],
    ]) {
      expectRefusal(() => fn(value), 'INVALID_ARGUMENT', what);
    }
  });
});
