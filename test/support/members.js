import { delegate, selector } from 'proxy-delegate';
import { failover } from 'proxy-delegate/plugins';
import { Query } from './index.js';

/** It has no `then`, and runs at `execute()`, as a builder of kysely does. */
class Builder {
  #run;
  constructor(run) {
    this.#run = run;
  }
  async execute() {
    return this.#run();
  }
}

/** Members a, b and c under `failover`. Those in `down` fail, and one in `gates` waits for its promise. */
export function trio(options, { sources, plugins = () => [] } = {}) {
  const [down, gates, asked, failures] = [new Set(), {}, [], []];
  function member(name) {
    const answer = () => {
      if (down.has(name)) throw new Error(`${name} is down`);
      return name;
    };
    const find = () => (asked.push(name), answer());
    const query = () => Object.assign(new Query(), { exec: async () => find() });
    return {
      find,
      read: async () => (asked.push(name), await gates[name], answer()),
      query,
      build: () => new Builder(find),
      stream: async function* () {
        yield find();
      },
    };
  }
  const all = { a: member('a'), b: member('b'), c: member('c') };
  const source = selector({ ...all, ...sources?.(all) });
  const onError = (error, name) => failures.push([name, error]);
  const plugin = failover(source, { match: Object.keys(all.a), onError, ...options });
  const p = delegate(source, { shape: Object.keys(all.a), plugins: [plugin, ...plugins(source)] });
  return { ...all, p, source, down, gates, asked, failures };
}
