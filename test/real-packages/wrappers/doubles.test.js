import 'reflect-metadata';
import childProcess from 'node:child_process';
import fs from 'node:fs';
import { mock } from 'node:test';
import { promisify } from 'node:util';
import { spyOn } from 'jest-mock';
import { delegate, facade, swappable, use } from 'proxy-delegate';
import { validate } from 'proxy-delegate/plugins';
import sinon from 'sinon';
import { describe, expect, it, vi } from 'vitest';
import { Account, expectRefusal, recorder, tiers } from '../../support/index.js';

/** Each spies on a method, or with an answer stubs it, and gives its count of calls and its restorer. */
const doubles = {
  sinon(object, key, answer) {
    const double = answer ? sinon.stub(object, key).returns(answer) : sinon.spy(object, key);
    return [() => double.callCount, () => double.restore()];
  },
  jest(object, key, answer) {
    const double = spyOn(object, key);
    if (answer) double.mockReturnValue(answer);
    return [() => double.mock.calls.length, () => double.mockRestore()];
  },
  vitest(object, key, answer) {
    const double = vi.spyOn(object, key);
    if (answer) double.mockReturnValue(answer);
    return [() => double.mock.calls.length, () => double.mockRestore()];
  },
  'node:test'(object, key, answer) {
    const double = mock.method(object, key, ...(answer ? [() => answer] : []));
    return [() => double.mock.callCount(), () => double.mock.restore()];
  },
};

const wrappers = {
  delegate,
  'deep delegate': (target, options) => delegate(target, { ...options, deep: true }),
  'delegate over a source': (target, options) => delegate(swappable(target), options),
  'delegate of a delegate': (target, options) => delegate(delegate(target), options),
  facade,
};

const targets = {
  inherited: () => new Account(1),
  own: () => Object.assign(new Account(1), { plus: Account.prototype.plus }),
  arrow: () => ({ plus: (n) => 1 + n }),
};

describe.each(Object.entries(doubles))('%s', (_, double) => {
  describe.each(Object.entries(wrappers))('on a %s', (wrapper, wrap) => {
    // A facade serves an own function through an accessor: docs/reference/limits.md.
    const kinds = Object.keys(targets).filter(
      (kind) => wrapper !== 'facade' || kind === 'inherited',
    );
    const cases = kinds.flatMap((kind) => [true, false].map((watched) => [kind, watched]));

    it.each(cases)('spies on, stubs and restores an %s method (plugins: %s)', (kind, watched) => {
      const [target, seen] = [targets[kind](), recorder('call')];
      const original = target.plus;
      const p = wrap(target, { plugins: watched ? [{ ...seen, match: 'plus' }] : [] });
      for (const answer of [undefined, 'stubbed']) {
        const [count, restore] = double(p, 'plus', answer);
        seen.seen.length = 0;
        expect([p.plus(1), count()]).toEqual([answer ?? 2, 1]);
        // A facade's stub takes the place of the facade's own method, plugins and all.
        expect(seen.seen.length).toBe(+(watched && !(answer && wrapper === 'facade')));
        restore();
        expect([p.plus(1), target.plus(1), target.plus === original]).toEqual([2, 2, true]);
      }
    });
  });
});

describe.each(tiers)('through a %s', (_, wrap) => {
  it('promisify takes a method, with its custom forms', async () => {
    const seen = recorder('call');
    const p = wrap(fs, { plugins: [seen] });
    const file = import.meta.filename;
    expect(await promisify(p.readFile)(file, 'utf8')).toBe(fs.readFileSync(file, 'utf8'));
    expect([await promisify(p.exists)(file), await promisify(p.exists)(`${file}.absent`)]).toEqual([
      true,
      false,
    ]);
    const descriptor = fs.openSync(file);
    const { bytesRead } = await promisify(p.read)(descriptor, Buffer.alloc(4), 0, 4, 0);
    fs.closeSync(descriptor);
    expect([bytesRead, seen.seen]).toEqual([
      4,
      ['call readFile', 'call exists', 'call exists', 'call read'],
    ]);
  });

  it('a callback is read back as itself until a plugin watches its calls', () => {
    const target = { onmessage: null, onerror() {} };
    const [p, seen] = [wrap(target), recorder('call')];
    const handlers = [
      vi.fn(),
      function () {
        return this;
      },
      () => {},
    ];
    for (const handler of handlers) expect(((p.onmessage = handler), p.onmessage)).toBe(handler);
    expect(((p.onerror = handlers[2]), p.onerror)).toBe(handlers[2]);
    use(p, seen);
    p.onmessage();
    expect(seen.seen).toEqual(['call onmessage']);
  });

  it("a method has the real function's metadata", () => {
    const target = Object.assign(
      new (class {
        route() {}
      })(),
      { tagged: Object.assign(() => {}, { n: 1 }) },
    );
    for (const key of ['route', 'tagged']) Reflect.defineMetadata('path', `/${key}`, target[key]);
    const p = wrap(target);
    expect([p.route, p.tagged].map((fn) => Reflect.getMetadata('path', fn))).toEqual([
      '/route',
      '/tagged',
    ]);
  });
});

it.each(Object.entries(wrappers))(
  'the custom form of execFile passes the plugins of a %s',
  async (_, wrap) => {
    const plugins = [validate({ args: { execFile: [(file) => file === process.execPath] } })];
    const run = promisify(wrap(childProcess, { plugins }).execFile);
    expectRefusal(() => run('true'), 'INVALID_VALUE');
    const running = run(process.execPath, ['-p', '1 + 1']);
    expect([running.child.pid > 0, (await running).stdout.trim()]).toEqual([true, '2']);
  },
);

it('promisify takes a delegate of a function, which still switches to one with no prototype', async () => {
  const seen = recorder('call');
  const exists = promisify(delegate(fs.exists, { plugins: [seen] }));
  expect([await exists(import.meta.filename), seen.seen]).toEqual([true, ['call']]);
  const source = swappable(function (done) {
    done(null, 1);
  });
  const fn = delegate(source);
  const promised = promisify(fn);
  source.swap((done) => done(null, 2));
  expect([await promised(), await promisify(fn)(), fn.prototype, 'prototype' in fn]).toEqual([
    2,
    2,
    undefined,
    true,
  ]);
});
