// The tests that every shipped profile passes, on the real package and a real server. A client's
// test file describes the client and calls `conformance`. pg.test.js is the model.

import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-base';
import { delegate, matches, pin, selector, swappable } from 'proxy-delegate';
import { trace } from 'proxy-delegate/otel';
import { failover, formatEntry, log } from 'proxy-delegate/plugins';
import { afterEach, beforeAll, beforeEach, describe, expect, it, vi } from 'vitest';
import { cleanUpLater } from '../tools.js';

/**
 * @typedef {object} Call One kind of call.
 * @property {(client, context: { id: number, midway(): Promise<void> }) => unknown} run Does the whole
 *   work, and returns a result that is the same at each run. `id` is unique. Work that has a middle, as a
 *   loop or a transaction does, awaits `midway()` there, while the server is still needed.
 * @property {string | string[]} paths The path of each call that `run` makes through the delegate.
 * @property {boolean} [repeatable] It must survive the death of the first server. No other call may.
 * @property {boolean | number} [write] It adds one, or this number, to `countWrites`.
 * @property {boolean} [job] It is work of several calls that needs one client, so it runs in `pin`.
 * @property {boolean} [subqueries] It makes lazy queries that never run. Their spans stay open.
 * @property {boolean} [alone] Even the bare client cannot run it beside other calls, so no worker does.
 * @property {boolean} [local] It needs no server.
 *
 * @typedef {object} Client
 * @property {string} name
 * @property {object} profile
 * @property {() => Promise<{ kill(): unknown }>} start Starts a server with the data that the calls read.
 * @property {(server) => unknown} connect Returns a new client, or a promise of one.
 * @property {(client) => unknown} close Closes a client by the method that harms open work the most.
 * @property {(server) => Promise<number>} countWrites How many writes have reached a server.
 * @property {Record<string, Call>} calls Every kind of call, by title. The first is a plain read.
 * @property {{ take(client): unknown, use(part): unknown }} kept A part that a program would keep.
 * @property {(client) => unknown} mistake A call that a healthy server refuses. Use a repeatable one if any.
 * @property {(client, password: string) => unknown} secret Makes calls that carry the password.
 * @property {string[]} [lacks] Paths of the profile that only another class or version of the client has.
 * @property {Record<string, unknown[]>} [partArguments] By method name, for parts that refuse `('name')`.
 * @property {object} [failover] Options for `failover`, such as a `timeout` for a client that queues.
 */

const [WORKERS, SWAPS] = [12, 50];
const PASSWORD = 'planted-Zq81-hunter2';
/** A call that takes longer than this many ms counts as hanging. */
const HANG = 15_000;

let lastId = 0;

function withinLimit(work, what) {
  let timer;
  const limit = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error(`${what} hangs.`)), HANG);
  });
  return Promise.race([work, limit]).finally(() => clearTimeout(timer));
}

/** Runs a call on a bare client, or on a delegate as a job if the call is one. */
function perform(call, client, { isBare = false, midway = async () => {} } = {}) {
  const run = async (on) => call.run(on, { id: ++lastId, midway });
  return withinLimit(call.job && !isBare ? pin(client, run) : run(client), call.title);
}

/** Resolves after the pending promise reactions, but before any answer from a server can be read. */
async function beforeAnyAnswer() {
  await null;
  await new Promise((resolve) => process.nextTick(resolve));
}

const entriesOf = (match) => [match ?? []].flat(Infinity);
const siteOf = (path) => ({ path, key: path.split('.').at(-1) });
const writesOf = (call) => Number(call.write ?? 0);

function memberAt(client, path, partArguments = {}) {
  const steps = path.replace(/\.\*$/, '').split('.').filter(Boolean);
  return steps.reduce((object, step) => {
    const name = step.replace(/\(\)$/, '');
    if (name === step) return object?.[name];
    const args = partArguments[name] ?? ['name'];
    return name ? object?.[name]?.(...args) : object(...args);
  }, client);
}

/** Returns `log` and `trace`, and what they have recorded. */
function recorders() {
  const exporter = new InMemorySpanExporter();
  const record = { entries: [], open: 0, spans: () => exporter.getFinishedSpans() };
  const counter = { onStart: () => record.open++, onEnd: () => record.open-- };
  const spanProcessors = [new SimpleSpanProcessor(exporter), counter];
  const tracer = new BasicTracerProvider({ spanProcessors }).getTracer('conformance');
  record.plugins = [log({ to: (entry) => record.entries.push(entry) }), trace({ tracer })];
  return record;
}

/** Registers the tests for one client. @param {Client} client */
export function conformance(client) {
  const { profile } = client;
  const calls = Object.entries(client.calls).map(([title, call]) => ({ ...call, title }));
  const each = (some) => it.for(some.map((call) => [call.title, call]));
  const [read] = calls;
  const concurrent = calls.filter((call) => !call.alone);
  const expected = new Map();
  let server;

  /** Connects a client that is closed when the test or the file has ended. */
  async function open(to = server) {
    const bare = await client.connect(to);
    const closed = async () => client.close(bare);
    cleanUpLater(() => Promise.race([closed().catch(() => {}), sleep(1000)]));
    return bare;
  }

  /** A delegate over a `swappable`, with how often each of its clients has been closed. */
  async function rotating() {
    const [closings, errors] = [new Map(), []];
    async function connect() {
      const bare = await client.connect(server);
      closings.set(bare, 0);
      return bare;
    }
    const source = swappable(await connect(), {
      retire: (old) => (closings.set(old, closings.get(old) + 1), client.close(old)),
      onError: (error) => errors.push(error),
    });
    async function expectCleanClose() {
      await withinLimit(source.close(), 'close()').catch((error) => {
        throw new Error(`Still open: ${inspect(source.pending())}`, { cause: error });
      });
      expect(errors).toEqual([]);
      expect([...closings.values()]).toEqual(Array(closings.size).fill(1));
    }
    return { source, connect, closings, expectCleanClose, p: delegate(source, { profile }) };
  }

  function failingOver(first, second) {
    const [servers, blamed] = [selector({ first, second }), []];
    const onError = (_, name) => blamed.push(name);
    const plugin = failover(servers, { ...client.failover, onError });
    return { servers, blamed, plugin, p: delegate(servers, { profile, plugins: [plugin] }) };
  }

  /** The error that some work throws, or that its result stands for. */
  const errorOf = (work) =>
    (async () => work())().then(
      (result) => profile.errorIn?.(result),
      (error) => error,
    );

  describe(`the profile of ${client.name}`, () => {
    let warn;

    beforeAll(async () => {
      server = await client.start();
      const bare = await open();
      for (const call of calls) expected.set(call, await perform(call, bare, { isBare: true }));
    });
    beforeEach(() => void (warn = vi.spyOn(console, 'warn')));
    afterEach(() => {
      const warnings = warn.mock.calls.map((args) => args.join(' '));
      warn.mockRestore();
      expect(warnings).toEqual([]);
    });

    describe('declarations', () => {
      it('name only paths that the client has', async () => {
        const bare = await open();
        const { parts, helpers, repeatable, secrets, until = {} } = profile;
        const ended = Array.isArray(until) ? until.map(([match]) => match) : Object.keys(until);
        const named = entriesOf([parts, helpers, repeatable, secrets, profile.stateful, ended]);
        const missing = named.filter(
          (path) =>
            typeof path === 'string' && memberAt(bare, path, client.partArguments) === undefined,
        );
        expect([...new Set(missing)].sort()).toEqual([...(client.lacks ?? [])].sort());
      });

      it('have no repeatable entry that these tests do not exercise', () => {
        const sites = calls.flatMap((call) => (call.repeatable ? call.paths : [])).map(siteOf);
        const unused = entriesOf(profile.repeatable).filter(
          (entry) => !client.lacks?.includes(entry) && !sites.some((site) => matches(entry, site)),
        );
        expect(unused).toEqual([]);
      });
    });

    describe('rotation', () => {
      it(`loses nothing while ${WORKERS} workers use every call through ${SWAPS} swaps`, async () => {
        const { source, connect, closings, expectCleanClose, p } = await rotating();
        const before = await client.countWrites(server);
        const failures = [];
        let [isSwapping, made, written] = [true, 0, 0];
        async function worker() {
          while ((isSwapping || made < calls.length * 2) && failures.length === 0) {
            const call = concurrent[made++ % concurrent.length];
            try {
              expect(await perform(call, p)).toEqual(expected.get(call));
              written += writesOf(call);
            } catch (error) {
              failures.push([call.title, error]);
            }
            await sleep(0);
          }
        }
        const workers = Promise.all(Array.from({ length: WORKERS }, worker));
        for (let swap = 0; swap < SWAPS; swap++) {
          const goal = made + WORKERS / 2;
          while (made < goal && failures.length === 0) await sleep(1);
          source.swap(await connect());
        }
        isSwapping = false;
        await workers;

        expect(failures).toEqual([]);
        await expectCleanClose();
        expect(closings.size).toBe(SWAPS + 1);
        expect((await client.countWrites(server)) - before).toBe(written);
      });

      each(calls)('keeps a replaced client open for: %s', async ([, call]) => {
        const { source, connect, closings, expectCleanClose, p } = await rotating();
        const [first, next] = [source.current, await connect()];
        const closingsMidway = [];
        const midway = () => sleep(5).then(() => void closingsMidway.push(closings.get(first)));
        const result = perform(call, p, { midway });
        await beforeAnyAnswer();
        source.swap(next);
        if (!call.local) expect(closings.get(first)).toBe(0);
        expect(await result).toEqual(expected.get(call));
        expect(closingsMidway).not.toContain(1);
        await expectCleanClose();
      });

      it('lets a kept part follow a swap', async () => {
        const { source, connect, closings, expectCleanClose, p } = await rotating();
        const [first, part] = [source.current, client.kept.take(p)];
        const result = await client.kept.use(client.kept.take(await open()));
        expect(await client.kept.use(part)).toEqual(result);
        source.swap(await connect());
        await withinLimit(source.drained(), 'drained()');
        expect(closings.get(first)).toBe(1);
        expect(await withinLimit(client.kept.use(part), 'The kept part')).toEqual(result);
        await expectCleanClose();
      });
    });

    describe('failover', () => {
      it("blames nobody for a caller's mistake, in a call or in a job", async () => {
        const { servers, blamed, plugin, p } = failingOver(await open(), await open());
        const bare = await open();
        const error = await errorOf(() => client.mistake(bare));
        expect(error).toBeTruthy();
        let runs = 0;
        const job = async (pinned) => (runs++, client.mistake(pinned));
        for (const work of [() => client.mistake(p), () => pin(p, job, { retry: true })])
          expect((await errorOf(work))?.message).toBe(error.message);
        expect([runs, blamed, servers.active]).toEqual([1, [], 'first']);
        expect(plugin.health()).toMatchObject({ first: { up: true }, second: { up: true } });
      });

      describe('after the first server has died', () => {
        let dead, backup;

        beforeAll(async () => {
          const doomed = await client.start();
          [dead, backup] = [await open(doomed), await open()];
          await perform(read, dead, { isBare: true });
          await doomed.kill();
        });

        const repeatable = calls.filter((call) => call.repeatable);
        const others = calls.filter((call) => !call.repeatable && !call.local);

        it('saves each repeatable call', async () => {
          async function outcomeOf(call) {
            const { servers, p } = failingOver(dead, backup);
            return [call.title, await perform(call, p).catch((error) => error), servers.active];
          }
          expect(await Promise.all(repeatable.map(outcomeOf))).toEqual(
            repeatable.map((call) => [call.title, expected.get(call), 'second']),
          );
        });

        it('sends no write, and no other call, to the second server', async () => {
          const before = await client.countWrites(server);
          async function outcomeOf(call) {
            const error = await errorOf(() => perform(call, failingOver(dead, backup).p));
            return [call.title, error ? (error.message?.match(/hangs\.$/) ?? 'fails') : 'succeeds'];
          }
          expect(await Promise.all(others.map(outcomeOf))).toEqual(
            others.map((call) => [call.title, 'fails']),
          );
          expect(await client.countWrites(server)).toBe(before);
        });

        it('runs a job with retry again on the second server', async () => {
          const { servers, p } = failingOver(dead, backup);
          const job = (pinned) => perform(read, pinned, { isBare: true });
          expect(await pin(p, job, { retry: true })).toEqual(expected.get(read));
          expect(servers.active).toBe('second');
        });
      });
    });

    describe('log and trace', () => {
      let bare;
      beforeAll(async () => void (bare = await open()));

      each(calls)('record each call once, until its work ends: %s', async ([, call]) => {
        const record = recorders();
        const p = delegate(bare, { profile, plugins: record.plugins });
        const openMidway = [];
        const midway = async () => void openMidway.push(record.open);
        // Between the calls of a job, no span is open.
        const result = perform(call, p, call.job ? {} : { midway });
        await beforeAnyAnswer();
        if (!call.local) await midway();
        expect(await result).toEqual(expected.get(call));
        expect(openMidway).not.toContain(0);

        const paths = [call.paths].flat().sort();
        if (!call.subqueries) await vi.waitFor(() => expect(record.open).toBe(0), { interval: 5 });
        const names = record.spans().map(({ name }) => name);
        expect(record.entries.map(({ path }) => path).sort()).toEqual(paths);
        // The span of a call to the client itself is named after the function.
        expect(names.filter((name) => paths.includes(name)).sort()).toEqual(paths.filter(Boolean));
        expect(names).toHaveLength(paths.length);
      });

      it('hold no planted password', async () => {
        const record = recorders();
        const p = delegate(await open(), { profile, plugins: record.plugins });
        await errorOf(() => client.secret(p, PASSWORD));
        await vi.waitFor(() => expect(record.open).toBe(0), { interval: 5 });
        const spans = record
          .spans()
          .map((one) => [one.name, one.attributes, one.events, one.status]);
        expect([record.entries.length, spans.length]).not.toContain(0);
        const everything = [record.entries, record.entries.map((one) => formatEntry(one)), spans];
        const unlimited = { depth: null, maxArrayLength: null, maxStringLength: null };
        expect(inspect(everything, unlimited)).not.toContain(PASSWORD);
      });
    });
  });
}
