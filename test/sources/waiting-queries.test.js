import { delegate, lazy, selector } from 'proxy-delegate';
import { route } from 'proxy-delegate/plugins';
import { expect, it } from 'vitest';

const WAYS = {
  'the bare object': (db) => db,
  'an async lazy': (db) =>
    delegate(
      lazy(async () => db),
      { shape: ['insert'] },
    ),
  'a route to an async lazy': (db) => {
    const source = selector({ main: { insert() {} }, other: lazy(async () => db) });
    return delegate(source, { plugins: [route(source, () => 'other')] });
  },
};

it.each(Object.entries(WAYS))(
  'a failed query that runs only once is not made again by a later await, through %s',
  async (_, wrap) => {
    let runs = 0;
    function insert() {
      let outcome;
      const run = async () => Promise.reject(new Error(`Run ${++runs} failed`));
      return { then: (resolve, reject) => (outcome ??= run()).then(resolve, reject) };
    }
    const query = wrap({ insert }).insert();
    const messageOf = () => query.then(undefined, ({ message }) => message);
    expect([await messageOf(), await messageOf()]).toEqual(['Run 1 failed', 'Run 1 failed']);
  },
);
