import { swappable, watch } from 'proxy-delegate';
import { pause } from './index.js';

/** A plugin that writes down each call's value or error, and then how it ended. */
export function ending(match) {
  const [seen, errors] = [[], []];
  const watcher = {
    onValue: () => seen.push('value'),
    onError: () => seen.push('error'),
    onEnd({ failed, error, dropped }) {
      seen.push(failed ? 'failed' : dropped ? 'dropped' : 'done');
      if (failed) errors.push(error);
    },
  };
  return { seen, errors, match, call: (op, next) => watch(op, next, watcher) };
}

/** Wraps a target behind a swappable. `replace()` swaps it, and `retired` lists what has gone. */
export function rotating(wrap, target, { plugins = [], ...options } = {}) {
  const [retired, ends] = [[], ending()];
  const source = swappable(target, { retire: (old) => retired.push(old), ...options });
  const { seen, errors } = ends;
  const replace = () => source.swap({});
  return {
    p: wrap(source, { plugins: [ends, ...plugins] }),
    source,
    replace,
    retired,
    seen,
    errors,
  };
}

export async function read(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

export async function* counting(error) {
  yield 1;
  await pause();
  if (error) throw error;
  yield 2;
}

/** As kysely's: it is no thenable, and each step gives a new one. */
export class Builder {
  #run;
  #steps;
  constructor(run, steps = []) {
    this.#run = run;
    this.#steps = steps;
  }
  where(step) {
    return new this.constructor(this.#run, [...this.#steps, step]);
  }
  compile() {
    return { steps: this.#steps };
  }
  execute() {
    return this.#run(this.#steps);
  }
  async *stream() {
    yield* await this.execute();
  }
}

/** As drizzle's: it also runs each time that it is awaited. */
export class LazyBuilder extends Builder {
  then(resolve, reject) {
    return this.execute().then(resolve, reject);
  }
}
