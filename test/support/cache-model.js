// Three processes around one store, with fast-check's scheduler deciding the order of everything.
// The rule: once an invalidation has resolved with no report, no later call gets an older value.

import fc from 'fast-check';
import { vi } from 'vitest';

const TIMEOUT = 100;
const IDS = [0, 1];

/** `silent` is how Keyv fails: `true` for a write that was not made, `undefined` for a read. */
const FATES = {
  sound: ['ok'],
  faulty: ['silent', 'silent', 'thrown', 'lost', 'unanswered', 'early'],
};

function storeOver(data, scheduler, fates) {
  const turn = (label) => scheduler.schedule(Promise.resolve(), label);
  const never = new Promise(() => {});
  let requests = 0;
  async function request(label, act, silentAnswer) {
    const fate = fates[requests++] ?? 'ok';
    const done = turn(`${label}: ${fate}`);
    // A write is acknowledged, and made at some later time.
    if (fate === 'early' && silentAnswer) return (void done.then(act), silentAnswer);
    await done;
    if (fate === 'thrown') throw new Error('refused');
    if (fate === 'lost') return never;
    const answer = fate === 'silent' ? silentAnswer : act();
    await (fate === 'unanswered' ? never : turn(`answer to ${label}`));
    return answer;
  }
  return {
    get: (key) => request(`get ${key}`, () => data.get(key), undefined),
    set: (key, value) => request(`set ${key}`, () => !!data.set(key, value), true),
    delete: (key) => request(`delete ${key}`, () => data.delete(key), true),
  };
}

/** Puts two members with the same data behind a cache. While `peer.down` names one, its calls fail. */
function overMembers({ delegate, selector, failover, route }, peer, target, order) {
  const member = (name) => {
    const guard = (method) => (arg) =>
      peer.down === name ? Promise.reject(new Error('down')) : method(arg);
    const { find, findPlain, save, savePlain } = target;
    return {
      name,
      find: async (id) => guard(find)(id),
      findPlain: guard(findPlain),
      save: async (written) => guard(save)(written),
      savePlain: guard(savePlain),
    };
  };
  const members = selector({ a: member('a'), b: member('b') });
  const later = {
    route: () => route(members, ({ key }) => (key === 'findPlain' ? 'b' : undefined)),
    failover: () => failover(members, { match: /^(find|save$)/, cooldown: 0 }),
  };
  members.onSwap(() => peer.switches++);
  return delegate(members, { plugins: [peer.cache, ...order.map((name) => later[name]())] });
}

async function play(library, members, scheduler, setUp, scripts, fates, ticks, tally) {
  const { delegate, memoize } = library;
  const turn = (label) => scheduler.schedule(Promise.resolve(), label);
  const store = storeOver(new Map(setUp.stored), scheduler, fates);
  /** For each id: its version in the database, and the oldest that a new call may get. */
  const [versions, floors] = [IDS.map(() => 0), IDS.map(() => 0)];

  async function read(id) {
    const version = versions[id];
    await turn(`the end of read ${id}`);
    return { id, version };
  }
  async function write(ids, written) {
    await turn('write');
    for (const id of ids) written[id] = ++versions[id];
  }

  const peers = [0, 1, 2].map(() => {
    const peer = { reports: 0, switches: 0 };
    const { namespace } = setUp;
    const onError = () => peer.reports++;
    const options = { store, namespace, invalidateOn: /^save/, timeout: TIMEOUT, onError };
    const target = {
      find: async (id) => read(id),
      findPlain: (id) => read(id),
      save: async (written) => write(IDS, written),
      savePlain: (written) => write(IDS, written),
    };
    peer.cache = memoize({ ...options, ...members?.cache });
    const p = members
      ? overMembers(library, peer, target, members.order)
      : delegate(target, { plugins: [peer.cache] });
    return Object.assign(peer, { p });
  });

  async function perform({ at, action, id }) {
    const peer = peers[members?.isAlone ? 0 : at];
    if (action === 'fail') return void (peer.down = 'ab'[id]);
    if (action === 'recover') return void (peer.down = undefined);
    if (action.startsWith('find')) {
      const floor = floors[id];
      const row = await peer.p[action](id);
      if (row.id === id && row.version >= floor) return;
      throw new Error(
        `Stale: ${action}(${id}) gave ${JSON.stringify(row)} after version ${floor}.`,
      );
    }
    const [reports, written] = [peer.reports, []];
    if (action === 'forget') {
      await write([id], written);
      await Promise.all(['find', 'findPlain'].map((path) => peer.cache.forget(path, id)));
    } else {
      await peer.p[action](written);
    }
    if (peer.reports > reports) return;
    tally.invalidations++;
    written.forEach((version, one) => (floors[one] = Math.max(floors[one], version)));
  }

  let outcome;
  Promise.all(
    scripts.map(async (script) => {
      for (const step of script) {
        await turn(JSON.stringify(step));
        await perform(step).catch((error) => {
          if (!members || error.message.startsWith('Stale')) throw error;
          // A call may meet only members that are down.
          if ((error.errors?.[0] ?? error).message !== 'down') throw error;
        });
      }
    }),
  ).then(
    () => (outcome = {}),
    (error) => (outcome = { error }),
  );
  for (let step = 0; ; step++) {
    await new Promise(setImmediate);
    if (outcome) break;
    const isIdle = scheduler.count() === 0;
    if (isIdle && vi.getTimerCount() === 0) throw new Error('A call hangs.');
    // Time passes when nothing else can happen, and now and then while requests are on their way.
    if (isIdle || ticks.includes(step)) vi.advanceTimersByTime(TIMEOUT);
    else await scheduler.waitNext(1);
  }
  vi.clearAllTimers();
  if (outcome.error) throw outcome.error;
  for (const { cache, switches } of peers) {
    tally.hits += cache.stats().hits;
    tally.switches += switches;
  }
}

/**
 * Checks the rule on a build of the library. It returns fast-check's report, and what was exercised.
 * `members` has the `order` of the plugins after the cache, more options for the `cache`, and `isAlone`
 * for a single process.
 */
export async function checkCacheRule(library, { health, forget = true, numRuns, members }) {
  const actions = ['find', 'find', 'findPlain', 'findPlain', 'save', 'savePlain'];
  if (members) actions.push('fail', 'fail', 'recover', 'recover');
  const step = fc.record({
    at: fc.constantFrom(0, 1, 2),
    action: fc.constantFrom(...actions, ...(forget ? ['forget', 'forget'] : [])),
    id: fc.constantFrom(0, ...IDS),
  });
  const fate = fc.oneof(
    { arbitrary: fc.constant('ok'), weight: 5 },
    fc.constantFrom(...FATES[health]),
  );
  const tally = { hits: 0, invalidations: 0, switches: 0 };
  const property = fc.asyncProperty(
    fc.scheduler(),
    fc.record({
      namespace: fc.constantFrom('n', () => 'n'),
      stored: fc.constantFrom([], [['proxy-delegate:v1:generation:"n"', 'of-version-0-1']]),
    }),
    fc.array(fc.array(step, { maxLength: members ? 16 : 8, size: members && 'max' }), {
      minLength: 2,
      maxLength: 4,
    }),
    fc.array(fate, { maxLength: 200, size: 'max' }),
    fc.array(fc.nat(300), { maxLength: health === 'sound' ? 0 : 3 }),
    (...drawn) => play(library, members, ...drawn, tally),
  );
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] });
  try {
    const report = await fc.check(property, { seed: 20261221, numRuns, endOnFailure: true });
    return { error: report.errorInstance, runs: report.numRuns, ...tally };
  } finally {
    vi.useRealTimers();
  }
}
