import fc from 'fast-check';
import { selector } from 'proxy-delegate';
import { failover } from 'proxy-delegate/plugins';
import { expect, it } from 'vitest';
import { tiers } from '../../support/index.js';

const NAMES = ['a', 'b', 'c'];
const name = fc.constantFrom(...NAMES);
const event = fc.oneof(
  {
    weight: 3,
    arbitrary: fc.record({ call: fc.constantFrom('promise', 'query', 'sync') }),
  },
  { weight: 2, arbitrary: fc.record({ down: name }) },
  fc.record({ up: name }),
  fc.record({ select: name }),
);

it.each(tiers)(
  'in any order of events on a %s, a call tries a member once and fails only if all have',
  async (_, wrap) => {
    const property = fc.asyncProperty(
      fc.scheduler(),
      fc.array(event, { maxLength: 30, size: 'max' }),
      fc.constantFrom(0, Infinity),
      async (scheduler, events, cooldown) => {
        const down = new Set();
        function member(name) {
          function sync(call) {
            const error = down.has(name) ? new Error(name) : undefined;
            call.attempts.push({ name, error });
            if (error) throw error;
            return name;
          }
          const promise = (call) => scheduler.schedule(Promise.resolve()).then(() => sync(call));
          const query = (call) => ({ then: (...args) => promise(call).then(...args) });
          return { sync, promise, query };
        }
        const source = selector(Object.fromEntries(NAMES.map((name) => [name, member(name)])));
        const p = wrap(source, { plugins: [failover(source, { match: /./, cooldown })] });

        const calls = [];
        async function happen(event) {
          if (event.down) down.add(event.down);
          if (event.up) down.delete(event.up);
          if (event.select) source.select(event.select);
          if (!event.call) return;
          const call = calls[calls.push({ attempts: [] }) - 1];
          try {
            call.value = await p[event.call](call);
          } catch (error) {
            call.error = error;
          }
        }
        await scheduler.waitFor(
          Promise.all(events.map((one) => scheduler.schedule(Promise.resolve(one)).then(happen))),
        );

        for (const { attempts, value, error } of calls) {
          const names = attempts.map(({ name }) => name);
          expect(new Set(names).size).toBe(names.length);
          expect(attempts.slice(0, -1).every(({ error }) => error)).toBe(true);
          expect(error).toBe(attempts.at(-1).error);
          if (error) expect(names.sort()).toEqual(NAMES);
          else expect(value).toBe(names.at(-1));
        }
      },
    );
    await fc.assert(property, { seed: 20261221, numRuns: 500 });
  },
);
