import { compose, delegate, dynamic, lazy, swappable } from 'proxy-delegate';
import {
  history,
  hooks,
  log,
  memoize,
  readonly,
  requireOrder,
  until,
  validate,
} from 'proxy-delegate/plugins';
import { defineProfile } from 'proxy-delegate/profiles';
import { describe, expect, it } from 'vitest';
import { consoleOf } from '../support/console.js';
import { Account, expectRefusal, tiers } from '../support/index.js';

const on = (match) => [{ match, call: (op, next) => next(op) }];
const strictly = (target, match, options) =>
  delegate(target, { strict: true, plugins: on(match), ...options });
const sdk = () => ({ chat: { create: () => ({ all: () => 'all' }) }, find: () => 1 });
const warningsOf = async (work) => (await consoleOf(work)).warn;

describe.each(tiers)('strict on a %s', (_, wrap) => {
  it.each([
    ['match', () => hooks({ match: ['plus', [/x/, 'depsoit']] })],
    ['args', () => validate({ args: { depsoit: [] } })],
    ['result', () => validate({ result: { depsoit: Boolean } })],
    ['props', () => validate({ props: { depsoit: Boolean } })],
    ['methods', () => readonly({ methods: 'depsoit' })],
    ['a rule of requireOrder', () => requireOrder({ depsoit: ['plus'] })],
    ['a need of requireOrder', () => requireOrder({ plus: ['depsoit'] })],
    ["memoize's match", () => memoize({ match: 'depsoit' })],
    ['invalidateOn', () => memoize({ invalidateOn: 'depsoit' })],
    ['hide', () => log({ hide: 'depsoit' })],
    ['history', () => history({ match: 'depsoit' })],
    ['until', () => until({ depsoit: 'await' })],
    ["a user's plugin", () => ({ paths: ['depsoit'] })],
  ])('refuses a typo in %s, and names what was meant', (_, make) => {
    const wrapped = () => wrap(new Account(), { strict: true, plugins: [make()] });
    expect(expectRefusal(wrapped, 'UNKNOWN_MEMBER', /"depsoit".*"deposit"/).path).toBe('depsoit');
  });

  it('accepts members of the class, of the extension, and hidden ones', () => {
    const plugins = on(['', 'plus', 'balance', 'label', 'added', 'toString', Symbol('any')]);
    const p = wrap(new Account(1), {
      strict: true,
      plugins,
      extend: { added() {} },
      omit: ['label'],
    });
    expect(p.plus(1)).toBe(2);
  });
});

describe('strict', () => {
  it('refuses a path that matches nothing, at any depth', () => {
    for (const path of [
      'nope',
      '*',
      'chat.nope',
      'chat.',
      'chats.create',
      'nope.*',
      'chat.*.all',
      'nope().all',
    ])
      expectRefusal(() => strictly(sdk(), path, { deep: true, returns: 'find' }), 'UNKNOWN_MEMBER');
    expectRefusal(() => strictly(sdk(), [], { returns: 'fnid' }), 'UNKNOWN_MEMBER', /"find"/);
  });

  it('refuses a path that needs deep or returns', () => {
    for (const path of ['chat.create', 'chat.*'])
      expectRefusal(() => strictly(sdk(), path), 'UNKNOWN_MEMBER', /needs "deep"/);
    expectRefusal(() => strictly(sdk(), 'find().all'), 'UNKNOWN_MEMBER', /needs "returns"/);
    const paths = ['chat.create', 'chat.*', 'chat.create().all'];
    const p = strictly(sdk(), paths, { deep: 'live', returns: 'chat.create' });
    expect(p.chat.create().all()).toBe('all');
    expect(strictly(sdk(), ['find().all', 'find.*'], { returns: 'find' }).find()).toBe(1);
  });

  it('refuses a path through a later call that is not in "parts"', () => {
    const patch = { set: () => patch, field: () => ({ clear() {} }), commit: () => 'done' };
    const profile = defineProfile({ parts: ['patch', 'patch().field'] });
    const wrap = (path) => strictly({ patch: () => patch }, path, { profile });
    expectRefusal(
      () => wrap('patch().set().commit'),
      'UNKNOWN_MEMBER',
      /"patch\(\).set" is not in "parts"/,
    );
    expect(wrap(['patch().commit', 'patch().field().clear']).patch().set().commit()).toBe('done');
  });

  it('waits for a source to have a target, and then refuses every use', () => {
    let asked = 0;
    for (const source of [lazy, dynamic].map((make) => make(() => (asked++, sdk())))) {
      asked = 0;
      const p = strictly(source, 'fnid');
      expect(asked).toBe(0);
      expectRefusal(() => p.find(), 'UNKNOWN_MEMBER');
      expectRefusal(() => p.find(), 'UNKNOWN_MEMBER');
    }
    expectRefusal(() => strictly(swappable(sdk()), 'fnid'), 'UNKNOWN_MEMBER');
  });

  it('checks only the first target, so that a swap is never refused', () => {
    const source = swappable({ ...sdk(), extra() {} });
    const p = strictly(source, 'extra');
    source.swap(sdk());
    expect(p.find()).toBe(1);
  });

  it('runs no getter, and loads no source that lies inside', () => {
    let runs = 0;
    const unloaded = () => delegate(lazy(() => (runs++, sdk())));
    const target = {
      inner: unloaded(),
      get made() {
        return (runs++, sdk());
      },
    };
    strictly(target, ['made.find', 'inner.find'], { deep: true });
    strictly(unloaded(), 'find');
    strictly(compose({}, unloaded()), 'find');
    expect(runs).toBe(0);
  });

  it('wraps a Proxy that refuses to be looked into', () => {
    const has = () => expect.unreachable();
    expect(strictly(new Proxy(sdk(), { has }), 'find').find()).toBe(1);
  });

  it('sees through other delegates and compositions', () => {
    const inner = delegate(compose(sdk(), { second() {} }), { extend: { added() {} } });
    expect(strictly(inner, ['find', 'second', 'added']).find()).toBe(1);
    expectRefusal(() => strictly(inner, 'nope'), 'UNKNOWN_MEMBER');
  });

  it('raises no alarm for members that are made on demand, or are not there yet', () => {
    const client = () =>
      new Proxy(() => 'called', {
        get: (_, key) => (typeof key === 'string' ? client() : undefined),
      });
    expect(strictly(client(), 'users.list', { deep: true }).users.list()).toBe('called');
    const target = { connection: null, items: [], 'a.b': 1, name: '', api: client() };
    const paths = ['connection.query', 'items.0.id', 'a.b', 'api.any', 'Symbol(Symbol.iterator)'];
    const plugins = [
      ...on(paths),
      validate({ props: { nickname: Boolean } }),
      history({ match: 'status' }),
      readonly({ match: 'createdAt' }),
    ];
    const p = delegate(target, { strict: true, deep: true, plugins });
    expectRefusal(() => (p.nickname = ''), 'INVALID_VALUE');
  });
});

describe('without strict', () => {
  it('the console is warned once of each path, however often it is wrapped', async () => {
    const warnings = await warningsOf(() => {
      for (let request = 0; request < 3; request++)
        expect(delegate(sdk(), { plugins: on(['finnd', 'absent', 'chat.create']) }).find()).toBe(1);
    });
    expect(warnings.map((line) => line.match(/"(.*?)"/)[1])).toEqual([
      'finnd',
      'chat.create',
      'absent',
    ]);
  });

  it('a method that is added right after wrapping is not warned of', async () => {
    const add = () => (delegate(sdk(), { plugins: on('later') }).later = () => {});
    expect(await warningsOf(add)).toEqual([]);
  });

  it('strict: false is silent', async () => {
    const wrap = () => strictly(sdk(), ['fiind', 'gone', 'find.call'], { strict: false }).find();
    expect(await warningsOf(wrap)).toEqual([]);
  });
});

describe('strict', () => {
  const check = (match, target) => () =>
    delegate(target, {
      strict: true,
      deep: true,
      plugins: [{ get: (op, next) => next(op) }, { match, call: (op, next) => next(op) }],
    });

  it.each([
    ['fetchAll', 'fetchA', 'Write "fetchAll"'],
    ['fetchAll', 'etchAll', 'Write "fetchAll"'],
    ['fetchAll', 'tchAll', 'Correct it'],
    ['fetchAll', 'fetch', 'Correct it'],
    ['get', 'gt', 'Correct it'],
    ['get', 'gett', 'Write "get"'],
  ])('suggests %s only for a slip of the fingers', (name, match, advice) => {
    expectRefusal(check(match, { [name]() {} }), 'UNKNOWN_MEMBER', advice);
  });

  it('takes an index that a list does not have yet, but no name with digits', () => {
    expect(check('rows.12.save', { rows: [] })).not.toThrow();
    expectRefusal(check('rows.v2', { rows: [] }), 'UNKNOWN_MEMBER');
    expectRefusal(check('rows.2v', { rows: [] }), 'UNKNOWN_MEMBER');
  });
});

it('warns of a path for calls that names a namespace, even under strict', async () => {
  const warnings = await warningsOf(() => strictly(sdk(), ['chat', 'find'], { deep: 'client' }));
  expect(warnings).toEqual([expect.stringContaining('Write "chat.*"')]);
  expect(await warningsOf(() => strictly(sdk(), 'chat.*', { deep: 'client' }))).toEqual([]);
});
