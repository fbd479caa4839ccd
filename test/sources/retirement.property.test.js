import fc from 'fast-check';
import { swappable } from 'proxy-delegate';
import { expect, it } from 'vitest';
import { deferred, tiers } from '../support/index.js';

const command = fc.oneof(
  fc.record({ kind: fc.constantFrom('call', 'call', 'sync', 'throw') }),
  fc.record({ kind: fc.constant('swap'), id: fc.nat(2) }),
  fc.record({ kind: fc.constant('settle'), index: fc.nat(), fails: fc.boolean() }),
);

it.each(tiers)(
  'any interleaving on a %s retires each target as a simple model does',
  async (_, wrap) => {
    await fc.assert(
      fc.asyncProperty(fc.array(command, { maxLength: 40, size: 'max' }), async (commands) => {
        const targets = [0, 1, 2].map((id) => ({
          id,
          run: (gate) => gate.promise.then(() => id),
          sync: () => id,
          throw: () => undefined.x,
        }));
        const retired = [];
        const source = swappable(targets[0], { retire: ({ id }) => retired.push(id) });
        const p = wrap(source);

        const model = { current: 0, open: [], replaced: new Set(), retired: [] };
        for (const step of commands) {
          if (step.kind === 'sync') expect(p.sync()).toBe(model.current);
          if (step.kind === 'throw') expect(p.throw).toThrow(TypeError);
          if (step.kind === 'call') {
            const gate = deferred();
            model.open.push({ gate, id: model.current, result: p.run(gate).catch(() => 'failed') });
          }
          if (step.kind === 'swap') {
            source.swap(targets[step.id]);
            model.replaced.add(model.current).delete(step.id);
            model.current = step.id;
          }
          if (step.kind === 'settle' && model.open.length) {
            const [call] = model.open.splice(step.index % model.open.length, 1);
            call.gate[step.fails ? 'reject' : 'resolve']();
            expect(await call.result).toBe(step.fails ? 'failed' : call.id);
          }
          for (const id of model.replaced) {
            if (!model.open.some((call) => call.id === id) && model.replaced.delete(id))
              model.retired.push(id);
          }
          expect(retired).toEqual(model.retired);
        }
      }),
      { seed: 4, numRuns: 300 },
    );
  },
);
