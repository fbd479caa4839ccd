// Run by oversized.slow.test.js in a small heap: makes one value at ten times a limit, passes it to the
// cache, and prints the code of the refusal.

const [library, shape, use] = process.argv.slice(2);
const { delegate, memoize } = await import(library);

const nested = (levels, wrap) => Array.from({ length: levels }).reduce(wrap, 0);
class Pair {
  constructor(part) {
    this.left = this.right = part;
  }
}

const value = {
  wide: () => Array(20e6).fill(0),
  'wide in pieces': () => Array.from({ length: 20 }, () => Array(1e6).fill(1234567)),
  'wide with shared rows': () =>
    Array(2e6).fill({ a: 1, b: 2, c: 3, d: 4, e: 5, f: 6, g: 7, h: 8, i: 9 }),
  deep: () => nested(10_000, (inner) => ({ inner })),
  long: () => 'x'.repeat(320e6),
  'long with shared texts': () => Array(320).fill('x'.repeat(1e6)),
  bytes: () => Buffer.alloc(320e6),
  'shared arrays': () => nested(40, (inner) => [inner, inner]),
  'shared instances': () => nested(40, (inner) => new Pair(inner)),
}[shape]();

let refusal;
const onError = (error) => (refusal = error);
const store = { store: new Map(), namespace: 'n', onError };
const options = {
  key: { key: 'value' },
  json: store,
  serializer: { ...store, serializer: JSON },
  copy: { copy: true },
}[use];
const p = delegate({ find: async () => value }, { plugins: [memoize(options)] });

await (use === 'key' ? p.find(value) : p.find()).catch(onError);
console.log(refusal?.code);
