import { delegate } from 'proxy-delegate';
import { readonly } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { expectRefusal, recorder } from '../support/index.js';

/** An RPC stub: every member is a further stub, and a call returns what would be sent. */
const stub = (path = []) =>
  new Proxy(function () {}, {
    get: (_, key) => (typeof key === 'string' && key !== 'then' ? stub([...path, key]) : undefined),
    apply: (_, __, args) => (path.at(-1) === 'bind' ? stub(path.slice(0, -1)) : { path, args }),
  });

const FORMS = [
  ['call', (fn) => fn.call(undefined, 1)],
  ['call with no argument', (fn) => fn.call()],
  ['apply', (fn) => fn.apply(null, [1])],
  ['apply with no list', (fn) => fn.apply(null)],
  ['bind', (fn) => fn.bind(undefined)(1)],
];

describe.each([undefined, true, 'live', 'client'])('a stub under deep: %s', (deep) => {
  it.each(FORMS)('is guarded through %s, and sends what the bare stub does', (_, call) => {
    const p = delegate(stub(), { deep, plugins: [readonly({ methods: 'remove' })] });
    expectRefusal(() => call(p.remove), 'READONLY');
    expect(call(p.find)).toEqual(call(stub().find));
  });

  it('shows plugins the path and arguments of a direct call, through a stack too', () => {
    const [outer, inner] = [recorder('call'), recorder('call')];
    const p = delegate(delegate(stub(), { deep, plugins: [inner] }), { deep, plugins: [outer] });
    p.find.call(undefined, 1, 2);
    p.apply(undefined, [3]);
    for (const { ops } of [outer, inner]) {
      expect(ops.map(({ path, args }) => [path, args])).toEqual([
        ['find', [1, 2]],
        ['', [3]],
      ]);
    }
  });

  it('sends the arguments that a plugin has changed', () => {
    const doubled = { call: (op, next) => next({ ...op, args: op.args.map((n) => n * 2) }) };
    const p = delegate(stub(), { deep, plugins: [doubled] });
    expect(p.find.call('this', 1).args).toEqual(['this', 2]);
    expect(p.find.apply('this', [1]).args).toEqual(['this', [2]]);
  });
});

it('a remote method that is named call or apply is guarded where a plugin names it', () => {
  const plugins = [readonly({ methods: ['eth.call', 'job.apply.mutate'] })];
  const p = delegate(stub(), { deep: 'client', plugins });
  expectRefusal(() => p.eth.call({ to: 1 }), 'READONLY');
  expectRefusal(() => p.job.apply.mutate(1), 'READONLY');
  expect(p.job.apply(1, 2)).toEqual({ path: ['job', 'apply'], args: [1, 2] });
});
