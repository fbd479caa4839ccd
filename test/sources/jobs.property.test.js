import fc from 'fast-check';
import { delegate, dynamic, facade, pin, selector, swappable } from 'proxy-delegate';
import { timing } from 'proxy-delegate/plugins';
import { expect, it } from 'vitest';

const WRAPPERS = {
  delegate: (inner) => delegate(inner),
  facade: (inner) => facade(inner),
  timed: (inner) => delegate(inner, { plugins: [timing()] }),
  deep: (inner) => delegate(inner, { deep: true }),
  live: (inner) => delegate(inner, { deep: 'live' }),
  client: (inner) => delegate(inner, { deep: 'client' }),
  self: (inner) => delegate(inner, { self: true }),
  dynamic: (inner) => delegate(dynamic(() => inner)),
};

/** The ways for a job to reach its object. Each returns the object's id. */
const USES = {
  call: (p) => p.idNow(),
  asyncCall: (p) => p.idLater(),
  field: (p) => p.id,
  child: (p) => p.part.idNow(),
  fluent: (p) => p.itself().idNow(),
  keptMethod: (_, kept) => kept.idNow(),
  keptChild: (_, kept) => kept.part.idNow(),
  nestedJob: (p) => pin(p, (inner) => inner.idLater()),
};

const step = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.record({
      kind: fc.constant('job'),
      uses: fc.array(fc.constantFrom(...Object.keys(USES)), { maxLength: 5 }),
      fails: fc.boolean(),
    }),
  },
  {
    weight: 6,
    arbitrary: fc.record({
      kind: fc.constantFrom('swap', 'select'),
      name: fc.constantFrom('a', 'b'),
    }),
  },
  { weight: 1, arbitrary: fc.record({ kind: fc.constant('close'), name: fc.constant('a') }) },
);

function connect(id, scheduler, retired) {
  const idNow = () => (retired.includes(id) ? `${id}, which is retired` : id);
  return {
    id,
    idNow,
    idLater: () => scheduler.schedule(Promise.resolve()).then(idNow),
    itself() {
      return this;
    },
    part: { idNow },
  };
}

async function play(scheduler, stack, steps) {
  const [retired, running, faults, closed] = [[], [], [], new Set()];
  let made = 0;
  const next = () => connect(made++, scheduler, retired);
  function retire({ id }) {
    if (running.includes(id)) faults.push(`${id} was retired under a job`);
    retired.push(id);
  }
  const sources = { a: swappable(next(), { retire }), b: swappable(next(), { retire }) };
  const members = selector(sources);
  const p = stack.reduce((inner, name) => WRAPPERS[name](inner), delegate(members));

  async function job({ uses, fails }) {
    if (closed.has(members.active)) {
      const refusal = await (async () => pin(p, () => 'ran'))().catch((error) => error.code);
      return expect(refusal).toBe('NO_TARGET');
    }
    const { id } = members.current;
    const outcome = pin(p, async (pinned) => {
      running.push(id);
      const kept = { idNow: pinned.idNow.bind(pinned), part: pinned.part };
      for (const use of uses) {
        await scheduler.schedule(Promise.resolve());
        const seen = await USES[use](pinned, kept);
        if (seen !== id) faults.push(`${use} in a job on ${id} saw ${seen}`);
      }
      running.splice(running.indexOf(id), 1);
      if (fails) throw new Error('failed');
      return 'done';
    });
    expect(await outcome.catch((error) => error.message)).toBe(fails ? 'failed' : 'done');
  }

  const actions = {
    job,
    swap: ({ name }) => closed.has(name) || void sources[name].swap(next()),
    select: ({ name }) => members.select(name),
    close: ({ name }) => (closed.add(name), sources[name].close()),
  };
  const all = steps.map((one) =>
    scheduler.schedule(Promise.resolve()).then(() => actions[one.kind](one)),
  );
  await scheduler.waitFor(Promise.all(all));
  expect([...sources.a.pending(), ...sources.b.pending()]).toEqual([]);
  await Promise.all([sources.a.close(), sources.b.close()]);
  expect(faults).toEqual([]);
  expect(retired.sort((a, b) => a - b)).toEqual([...Array(made).keys()]);
}

it('each job sees one object, none is retired under a job, and each is retired once', async () => {
  const stack = fc.array(fc.constantFrom(...Object.keys(WRAPPERS)), { maxLength: 3 });
  const steps = fc.array(step, { maxLength: 20, size: 'max' });
  await fc.assert(fc.asyncProperty(fc.scheduler(), stack, steps, play), { seed: 24, numRuns: 400 });
});
