import fc from 'fast-check';
import { delegate, isDelegate, swappable, unwrap } from 'proxy-delegate';
import { expect, it } from 'vitest';
import { recorder } from '../support/index.js';

const FUNCTIONS = [() => 1, function () {}];
const OBJECTS = [{ inner: 1 }, [2]];
const PROTOTYPES = [null, Object.prototype, { a: 'inherited' }, Object.freeze({ b: 'locked' })];

const key = fc.constantFrom('a', 'b', '0', '1', 'length', 'name', Symbol.for('key'));
const value = fc.constantFrom(0, 1, 3, 'text', undefined, ...FUNCTIONS, ...OBJECTS);
const flags = { enumerable: fc.boolean(), configurable: fc.boolean() };
const accessor = fc.constantFrom(undefined, ...FUNCTIONS);
const descriptor = fc.oneof(
  fc.record({ value, writable: fc.boolean(), ...flags }, { requiredKeys: [] }),
  fc.record({ get: accessor, set: accessor, ...flags }, { requiredKeys: [] }),
);

const op = (name, ...args) => fc.tuple(fc.constant(name), ...args);
const operation = fc.oneof(
  ...['get', 'has', 'deleteProperty', 'getOwnPropertyDescriptor'].map((name) => op(name, key)),
  { weight: 2, arbitrary: op('set', key, value) },
  { weight: 3, arbitrary: op('defineProperty', key, descriptor) },
  op('setPrototypeOf', fc.constantFrom(...PROTOTYPES)),
  {
    weight: 3,
    arbitrary: fc
      .constantFrom(
        'ownKeys',
        'keys',
        'entries',
        'getPrototypeOf',
        'isExtensible',
        'isFrozen',
        'isSealed',
      )
      .map((name) => [name]),
  },
  fc.constantFrom('freeze', 'seal', 'preventExtensions').map((name) => [name]),
);
const steps = fc.array(fc.record({ operation, onTarget: fc.boolean() }), {
  maxLength: 30,
  size: 'max',
});
const makeTarget = fc.constantFrom(
  () => ({}),
  () => ({ a: FUNCTIONS[0], b: OBJECTS[0] }),
  () => [1, FUNCTIONS[0]],
  () => () => {},
  () => Object.freeze({ a: FUNCTIONS[0] }),
  () => Object.seal([OBJECTS[0]]),
);

/** V8 calls a bare array frozen though its length is writable, so the twin goes by the standard. */
function integrityOf(object, frozen) {
  const isLocked = ({ configurable, writable }) => !configurable && !(frozen && writable);
  return (
    !Reflect.isExtensible(object) &&
    Reflect.ownKeys(object).every((one) => isLocked(Reflect.getOwnPropertyDescriptor(object, one)))
  );
}

function lock(object, frozen) {
  Object.preventExtensions(object);
  for (const one of Reflect.ownKeys(object)) {
    const isData = 'value' in Reflect.getOwnPropertyDescriptor(object, one);
    Object.defineProperty(object, one, {
      configurable: false,
      ...(frozen && isData && { writable: false }),
    });
  }
  return object;
}

const BY_THE_STANDARD = {
  isFrozen: (object) => integrityOf(object, true),
  isSealed: (object) => integrityOf(object, false),
  freeze: (object) => lock(object, true),
  seal: (object) => lock(object, false),
};

/** A result, with wrappers seen through and the test's own objects by their numbers. */
function plain(result) {
  const real = unwrap(result);
  const index = [
    ...FUNCTIONS,
    ...OBJECTS,
    ...PROTOTYPES,
    Array.prototype,
    Function.prototype,
  ].indexOf(real);
  if (index >= 0) return `#${index}`;
  return typeof real === 'object'
    ? Object.entries(real).map(([name, inner]) => [name, plain(inner)])
    : real;
}

function perform(object, [name, ...args]) {
  try {
    const standard = isDelegate(object) ? undefined : BY_THE_STANDARD[name];
    const result = (standard ?? Reflect[name] ?? Object[name])(object, ...args);
    return result === object ? 'itself' : plain(result);
  } catch (error) {
    if (/proxy|trap/i.test(error.message)) throw error;
    return error.name;
  }
}

/** The one known difference: a member that is locked as its wrapper cannot also be the bare value. */
function repeatsLockedValue(twin, [name, member, given]) {
  const current = name === 'defineProperty' && Reflect.getOwnPropertyDescriptor(twin, member);
  const isObject = (field) =>
    given[field] === Object(given[field]) && given[field] === current[field];
  return current && !current.configurable && ['value', 'get', 'set'].some(isObject);
}

it.each([
  ['no options', () => undefined],
  ['plugins', () => ({ plugins: [recorder('get', 'set', 'delete', 'reshape')] })],
  ['deep', () => ({ deep: true })],
])(
  'any reflective operations give the same results on a delegate with %s as on a bare twin',
  (_, options) => {
    fc.assert(
      fc.property(makeTarget, steps, (make, sequence) => {
        const [target, twin] = [make(), make()];
        const p = delegate(target, options());
        for (const { operation, onTarget } of sequence) {
          const mayDiffer = repeatsLockedValue(twin, operation);
          const [actual, expected] = [
            perform(onTarget ? target : p, operation),
            perform(twin, operation),
          ];
          if (!mayDiffer) expect(actual).toEqual(expected);
        }
        expect(plain(Object.getOwnPropertyDescriptors(p))).toEqual(
          plain(Object.getOwnPropertyDescriptors(twin)),
        );
      }),
      { seed: 20_261, numRuns: 1500 },
    );
  },
);

it.each([
  ['a source', (target) => delegate(swappable(target))],
  [
    'a plugin that drops changes',
    (target) =>
      delegate(target, {
        plugins: [{ set() {}, delete() {}, reshape() {}, get: () => Math.random() }],
      }),
  ],
  [
    'omit and extend',
    (target) => delegate(target, { omit: ['a', 0, 'length'], extend: { b: 1, name: 2 } }),
  ],
])('no engine invariant is ever broken with %s', (_, wrap) => {
  fc.assert(
    fc.property(makeTarget, steps, (make, sequence) => {
      const target = make();
      const p = wrap(target);
      for (const { operation, onTarget } of sequence) {
        try {
          perform(onTarget ? target : p, operation);
        } catch (error) {
          // A plain refusal is no broken invariant.
          expect(error.message).toMatch(/trap returned falsish( for property '[^']*')?$/);
        }
      }
    }),
    { seed: 20_262, numRuns: 1500 },
  );
});
