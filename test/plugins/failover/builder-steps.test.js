import { describe, expect, it } from 'vitest';
import { delegate, selector } from 'proxy-delegate';
import { failover, hooks, until } from 'proxy-delegate/plugins';

/** `query` reads its argument at once, and `body` when the request is sent. */
const client = (isUp = true) => ({
  get() {
    const sent = {};
    return {
      query(options) {
        sent.query = JSON.stringify(options);
        return this;
      },
      body(rows) {
        sent.body = rows;
        return this;
      },
      then: (resolve, reject) => (isUp ? resolve(sent) : reject(new Error('down'))),
    };
  },
});

function rescued(make, ...plugins) {
  const source = selector({ first: make(false), second: make(true) });
  return delegate(source, { plugins: [...plugins, failover(source, { match: 'get' })] });
}

const WAYS = {
  'the bare client': client,
  'a call that waits': () =>
    delegate(client(), { plugins: [hooks({ wait: true, before: async () => {} })] }),
  'a call that fails over': () => rescued(client),
};

for (const [name, make] of Object.entries(WAYS)) {
  describe(`a step of ${name}`, () => {
    it('reads what its argument held when the step was taken', async () => {
      const api = make();
      const options = { where: { ids: [] } };
      const requests = [1, 2].map((id) => (options.where.ids.push(id), api.get().query(options)));
      options.limit = 1;
      const queries = (await Promise.all(requests)).map(({ query }) => query);
      expect(queries).toEqual(['{"where":{"ids":[1]}}', '{"where":{"ids":[1,2]}}']);
    });

    it('sends later changes to an argument that it has kept', async () => {
      const rows = [{ id: 1, draft: true }];
      const request = make().get().body(rows);
      rows.push({ id: 2 });
      delete rows[0].draft;
      expect((await request).body).toEqual([{ id: 1 }, { id: 2 }]);
    });

    it('takes an argument that refuses to be looked at', async () => {
      const { proxy, revoke } = Proxy.revocable({}, {});
      revoke();
      expect((await make().get().body([proxy])).body[0] === proxy).toBe(true);
    });

    it('gets the very objects that have not changed', async () => {
      const body = { column: {} };
      body.self = body;
      expect((await make().get().body(body)).body).toBe(body);
      const request = make().get().body(body);
      body.id = 1;
      expect((await request).body.column).toBe(body.column);
    });
  });
}

describe('the result of a call that waits', () => {
  it('refuses a write into a field, which would be lost', () => {
    const request = WAYS['a call that waits']().get();
    expect(() => (request.headers.tenant = 'north')).toThrow('Cannot write into "headers"');
  });
});

describe('failover with until', () => {
  it('saves a builder that is a plain object', async () => {
    const builder = (isUp, ids) => ({
      where: (id) => builder(isUp, [...ids, id]),
      run: () => (isUp ? Promise.resolve(ids) : Promise.reject(new Error('down'))),
    });
    const api = rescued((isUp) => ({ get: () => builder(isUp, []) }), until({ get: 'await' }));
    expect(await api.get().where(1).where(2).run()).toEqual([1, 2]);
  });
});
