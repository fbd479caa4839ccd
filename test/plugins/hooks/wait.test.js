import { delegate } from 'proxy-delegate';
import { hooks, validate } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { consoleOf } from '../../support/console.js';
import { deferred, expectRefusal, pause, Query, tiers } from '../../support/index.js';

/** As in an SDK, the method is not `async`, and its promise has helpers. */
function sdk() {
  const sent = [];
  function create(data) {
    sent.push(data);
    return Object.assign(Promise.resolve(data), {
      withResponse: async () => ({ data, response: 200 }),
      asResponse: async () => 200,
    });
  }
  return { sent, create };
}

const denied = new Error('denied');
const slow = z.coerce.number().refine(async (n) => n > 0);

describe.each(tiers)('on a %s', (_, wrap) => {
  it('hooks with wait holds the call until before has settled, and keeps the helpers', async () => {
    const [target, gate] = [sdk(), deferred()];
    const plugins = [hooks({ wait: true, before: () => gate.promise })];
    const answer = wrap(target, { plugins }).create(1).withResponse();
    await pause();
    expect(target.sent).toEqual([]);
    gate.resolve();
    expect(await answer).toEqual({ data: 1, response: 200 });
  });

  it.each([
    ['rejects', () => Promise.reject(denied)],
    [
      'throws',
      () => {
        throw denied;
      },
    ],
  ])('hooks with wait rejects, through a helper too, when before %s', async (_, before) => {
    const target = sdk();
    const p = wrap(target, { plugins: [hooks({ wait: true, before })] });
    await expect(p.create(1)).rejects.toBe(denied);
    await expect(p.create(1).withResponse()).rejects.toBe(denied);
    expect(target.sent).toEqual([]);
  });

  it('hooks with wait still runs result and error, and leaves a query lazy', async () => {
    const plugins = [
      hooks({
        wait: true,
        before: pause.bind(null, 0),
        result: (rows) => [...rows, 'b'],
        error: () => 'none',
      }),
    ];
    const p = wrap({ query: (error) => new Query(error) }, { plugins });
    expect(await p.query().where('a')).toEqual(['a', 'b']);
    expect(await p.query(denied)).toBe('none');
  });

  it('hooks without wait warns once of a before that it cannot wait for, and reports its refusals', async () => {
    const target = sdk();
    const p = wrap(target, { plugins: [hooks({ before: () => Promise.reject(denied) })] });
    const { warn, error } = await consoleOf(() => Promise.all([p.create(1), p.create(2)]));
    expect([target.sent, warn.length, error.length]).toEqual([[1, 2], 1, 2]);
    expect(warn[0]).toMatch(/"create".*"wait: true"/);
  });
});

it('a construction cannot wait, whatever wait says', async () => {
  const made = (plugin) => new (delegate(class {}, { plugins: [plugin] }))(1);
  expectRefusal(() => made(validate({ wait: true, args: { '': [slow] } })), 'INVALID_ARGUMENT');
  expectRefusal(() => made(validate({ wait: true, args: { '': [z.string()] } })), 'INVALID_VALUE');
  const { warn } = await consoleOf(() => made(hooks({ wait: true, before: async () => {} })));
  expect(warn.join()).toMatch(/Make the hook synchronous/);
});

describe.each([
  ['bare', []],
  ['under hooks with wait', [hooks({ wait: true, before: () => pause() })]],
  ['under validate with wait', [validate({ wait: true, args: { find: [slow] } })]],
])('a failing query that runs only once, %s,', (_, plugins) => {
  it.each([
    ['at once', (query) => Promise.allSettled([query, query])],
    [
      'in turn',
      async (query) =>
        [await Promise.allSettled([query]), await Promise.allSettled([query])].flat(),
    ],
  ])('is sent once for two subscribers %s', async (_, subscribe) => {
    const sent = [];
    function find() {
      const filters = [];
      let outcome;
      const send = () => (sent.push([...filters]), Promise.reject(denied));
      const query = {
        filters,
        where: (filter) => (filters.push(filter), query),
        then: (resolve, reject) => (outcome ??= send()).then(resolve, reject),
      };
      return query;
    }
    const query = delegate({ find }, { plugins }).find(1).where('a');
    const outcomes = await subscribe(query);
    expect(outcomes.map(({ reason }) => reason)).toEqual([denied, denied]);
    expect([sent, query.filters]).toEqual([[['a']], ['a']]);
  });
});
