import { inspect } from 'node:util';
import fc from 'fast-check';
import { delegate } from 'proxy-delegate';
import { log } from 'proxy-delegate/plugins';
import { expect, it } from 'vitest';
import { tiers } from '../../support/index.js';

const MARK = 'MARKED-SECRET';
const refuse = () => {
  throw new Error('trap');
};

class Private {
  #fields;
  constructor(fields) {
    this.#fields = fields;
  }
  [inspect.custom]() {
    return this.#fields;
  }
}
class Serial {
  #fields;
  constructor(fields) {
    this.#fields = fields;
  }
  toJSON() {
    return this.#fields;
  }
}
class OwnError extends Error {
  #detail;
  constructor(fields) {
    super('own');
    this.#detail = fields;
  }
  get detail() {
    return this.#detail;
  }
  toJSON() {
    return { detail: this.#detail };
  }
}

/** Each puts some fields into an awkward value. */
const shapes = {
  plain: (fields) => fields,
  bare: (fields) => Object.assign(Object.create(null), fields),
  heir: (fields) => Object.create(fields),
  frozen: (fields) => Object.freeze(fields),
  cycle: (fields) => Object.assign(fields, { self: fields }),
  list: (fields) => [1, fields, 2],
  listWithFields: (fields) => Object.assign([1], fields),
  flatList: (fields) => Object.entries(fields).flat(),
  map: (fields) => new Map(Object.entries(fields)),
  mapKey: (fields) => new Map([[fields, 1]]),
  mapWithFields: (fields) => Object.assign(new Map(), fields),
  set: (fields) => new Set([fields]),
  date: (fields) => Object.assign(new Date(0), fields),
  fn: (fields) => Object.assign(() => {}, { fields }),
  promise: (fields) => ({ promise: Promise.resolve(fields) }),
  symbol: (fields) => ({ [Symbol('inner')]: fields }),
  unlisted: (fields) => Object.defineProperty({}, 'inner', { value: fields }),
  getter: (fields) => Object.defineProperty({}, 'inner', { get: () => fields, enumerable: true }),
  badGetter: (fields) => Object.defineProperty(fields, 'bad', { get: refuse, enumerable: true }),
  toJSON: (fields) => ({ toJSON: () => fields }),
  badToJSON: (fields) => ({ ...fields, toJSON: refuse }),
  endlessToJSON: (fields) => ({ toJSON: () => shapes.endlessToJSON(fields) }),
  private: (fields) => new Private(fields),
  serial: (fields) => new Serial(fields),
  error: (fields) => Object.assign(new TypeError('no'), fields),
  frozenError: (fields) => Object.freeze(Object.assign(new Error('no'), { name: 'Own' }, fields)),
  cause: (fields) => new Error('no', { cause: fields }),
  aggregate: (fields) => new AggregateError([fields], 'no'),
  ownError: (fields) => new OwnError(fields),
  oddMessage: (fields) => Object.assign(new Error(), { message: fields }),
  domException: (fields) => Object.assign(new DOMException('no'), { fields }),
  proxy: (fields) => new Proxy(fields, {}),
  delegate: (fields) => delegate(fields),
  lyingProxy: (fields) => ({ at: new Proxy({ a: 1 }, { get: () => fields }) }),
  jsonProxy: (fields) => ({ at: new Proxy({}, { get: () => () => fields }) }),
  noGet: (fields) => ({ at: new Proxy(fields, { get: refuse }) }),
  noKeys: (fields) => new Proxy(fields, { ownKeys: refuse }),
  noPrototype: (fields) => new Proxy(fields, { getPrototypeOf: refuse }),
  revoked(fields) {
    const { proxy, revoke } = Proxy.revocable(fields, {});
    revoke();
    return { proxy };
  },
};

const secretKey = fc.constantFrom('password', 'API_KEY', 'x-auth-token', 'cookies', 'pass', 'ssn');
const { recipe } = fc.letrec((tie) => ({
  recipe: fc.record({
    shape: fc.constantFrom(...Object.keys(shapes)),
    secret: fc.option(fc.tuple(secretKey, fc.constantFrom(MARK, [MARK], { inner: MARK }))),
    inner: fc.dictionary(
      fc.constantFrom('a', 'cause', 'errors', 'issues', 'data', 'value'),
      fc.oneof(
        { maxDepth: 3 },
        fc
          .oneof(fc.string(), fc.double(), fc.bigInt(), fc.constant(undefined))
          .map((is) => ({ is })),
        tie('recipe'),
      ),
      { maxKeys: 3 },
    ),
  }),
}));

function build({ shape, secret, inner, is }) {
  if (!shape) return is;
  const fields = Object.entries(inner).map(([key, one]) => [key, build(one)]);
  return shapes[shape](Object.fromEntries(secret ? [...fields, secret] : fields));
}

const ways = {
  returns: (value) => value,
  throws(value) {
    throw value;
  },
  resolves: async (value) => [value],
  rejects: (value) => Promise.reject(value),
};

it.each(tiers)(
  'any value through a %s gives one entry with no secret, and the same outcome',
  async (_, wrap) => {
    await fc.assert(
      fc.asyncProperty(recipe, fc.constantFrom(...Object.keys(ways)), async (plan, way) => {
        const value = build(plan);
        const [texts, lines, lost] = [[], [], []];
        const print = (entry) => inspect(entry, { depth: null }) + JSON.stringify(entry);
        const write = (fields, line) => lines.push(print(fields) + line);
        const plugins = [(entry) => texts.push(print(entry)), { info: write }].map((to) =>
          log({ to, redact: ['ssn'], onError: (error) => lost.push(error) }),
        );
        const outcomeOf = async (object) => {
          try {
            const result = object[way](value);
            return ['value', way === 'returns' ? result : (await result)[0]];
          } catch (error) {
            return ['error', error];
          }
        };
        const [expected, actual] = [
          await outcomeOf(ways),
          await outcomeOf(wrap(ways, { plugins })),
        ];
        expect([actual[0], actual[1] === value]).toEqual([expected[0], true]);
        expect([lost, texts.length, lines.length]).toEqual([[], 1, 1]);
        expect(texts[0] + lines[0]).not.toContain(MARK);
      }),
      { seed: 15, numRuns: 1500 },
    );
  },
);
