import { delegate, facade, selector, use } from 'proxy-delegate';
import { failover, memoize, route } from 'proxy-delegate/plugins';
import { defineProfile } from 'proxy-delegate/profiles';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';

let warn;
let count = 0;
/** The method's name is new in each test, since each message is printed only once in a process. */
let find;
let primary;
let servers;

function server(name) {
  const self = { isDown: false, calls: 0, save: async () => name };
  self[find] = async () => {
    self.calls++;
    if (self.isDown) throw new Error(`${name} is down`);
    return name;
  };
  return self;
}

beforeEach(() => {
  warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  find = `findInOrder${count++}`;
  primary = server('primary');
  servers = selector({ primary, backup: server('backup') });
});
afterEach(() => warn.mockRestore());

const saving = (options) => failover(servers, { match: find, ...options });
const caching = (options) => memoize({ match: find, ...options });
const routing = (options) => route(servers, () => 'primary', options);

describe.each([
  ['memoize', caching, 'Put memoize() before failover()'],
  ['route', routing, 'Put route() before failover()'],
])('%s inside failover', (_, inner, wayOut) => {
  it.each([delegate, facade])('is warned of once, and the calls go on (%#)', async (wrap) => {
    const p = wrap(servers, { plugins: [saving(), inner()] });
    expect([await p[find](1), await p[find](2)]).toEqual(['primary', 'primary']);
    expect(warn.mock.calls).toEqual([[expect.stringContaining(wayOut)]]);
  });

  it('is refused under strict, and no member is called or left', async () => {
    const p = delegate(servers, { strict: true, plugins: [saving(), inner()] });
    await expect(async () => p[find]()).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
      path: find,
      message: expect.stringContaining(wayOut),
    });
    expect([primary.calls, servers.active]).toEqual([0, 'primary']);
    expect(await p.save()).toBe('primary');
  });

  it('is found when use() adds it, and when a profile names the calls', async () => {
    const profile = defineProfile({ repeatable: /^find/ });
    const p = delegate(servers, { profile, plugins: [failover(servers)] });
    use(p, inner());
    await p[find]();
    expect(warn).toHaveBeenCalledOnce();
  });

  it.each([
    ['under strict: false', () => ({ strict: false, plugins: [saving(), inner()] })],
    ['in the right order', () => ({ plugins: [inner(), saving()] })],
    ['if it is outermost', () => ({ plugins: [saving(), { ...inner(), outermost: true }] })],
    ['on other methods', () => ({ plugins: [saving(), inner({ match: 'save' })] })],
  ])('is not reported %s', async (_, options) => {
    const p = delegate(servers, options());
    expect([await p[find](), await p.save()]).toEqual(['primary', 'primary']);
    expect(warn).not.toHaveBeenCalled();
  });
});

describe('a correct program with a plugin inside failover', () => {
  it.each([
    ['entries expire within the cooldown', () => [saving(), caching({ ttl: 1000 })]],
    ['the cooldown never ends', () => [saving({ cooldown: Infinity }), caching()]],
    ['the call only invalidates', () => [saving(), memoize({ match: 'save', invalidateOn: find })]],
    ['route leaves the call alone', () => [saving(), route(servers, () => undefined)]],
  ])('passes under strict if %s', async (_, plugins) => {
    expect(await delegate(servers, { strict: true, plugins: plugins() })[find]()).toBe('primary');
  });

  it('may route among the members of a nested selector', async () => {
    const regions = selector({ east: servers, west: server('west') });
    const plugins = [failover(regions, { match: find }), route(servers, () => 'backup')];
    expect(await delegate(regions, { strict: true, plugins })[find]()).toBe('backup');
  });
});

describe('the harm that is reported', () => {
  it('a cache hit inside failover selects a member that is still down', async () => {
    const p = delegate(servers, { strict: false, plugins: [saving({ cooldown: 0 }), caching()] });
    await p[find]('cached');
    primary.isDown = true;
    await p[find]('new');
    expect(servers.active).toBe('backup');
    await p[find]('cached');
    expect(servers.active).toBe('primary');
  });

  it('a call that is routed inside failover never reaches the backup', async () => {
    primary.isDown = true;
    const p = delegate(servers, { strict: false, plugins: [saving(), routing()] });
    await expect(p[find]()).rejects.toThrow();
    expect(primary.calls).toBe(2);
  });
});
