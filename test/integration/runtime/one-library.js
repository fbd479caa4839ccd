// Run in a folder where the package is installed. What one build makes, the other must recognise.

import assert from 'node:assert/strict';
import { createRequire } from 'node:module';

async function load(how) {
  const names = ['', '/plugins', '/otel', '/classes'].map((entry) => `proxy-delegate${entry}`);
  return Object.assign({}, ...(await Promise.all(names.map(how))));
}
const builds = [await load((name) => import(name)), await load(createRequire(import.meta.url))];
assert.deepEqual(Object.keys(builds[0]).sort(), Object.keys(builds[1]).sort());

let pairs = 0;
for (const a of builds) {
  for (const b of builds) {
    const retired = [];
    const source = a.swappable(new Map([[1, 'old']]), {
      retire: (old) => retired.push(old.get(1)),
    });
    const p = b.delegate(a.selector({ source }), {
      plugins: [a.trace(), a.memoize(), a.readonly()],
    });
    assert.equal(p.get(1), 'old');
    source.swap(new Map([[1, 'new']]));
    assert.deepEqual([p.get(1), b.facade(source).get(1), retired], ['new', 'new', ['old']]);
    assert.deepEqual(
      [a.isDelegate(p), a.unwrap(p) === source.current, a.ownerOf(p, 'get')],
      [true, true, Map],
    );
    assert.deepEqual([b.isDelegate(a.unique(class {})), b.live([a.ref([7], 0)])[0]], [true, 7]);
    assert.throws(() => p.clear(), b.DelegateError);
    assert.throws(() => source.swap(p), { code: 'CYCLE' });
    a.use(p, { call: () => 'plugin' });
    assert.equal(p.get(2), 'plugin');
    a.revoke(p);
    assert.throws(() => p.size, b.DelegateError);
    pairs++;
  }
}
console.log(`${pairs} pairs agree`);
