import { history, validate } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { thrownBy, tiers } from '../../support/index.js';

describe.each(tiers)('on a %s', (_, wrap) => {
  it('history keeps the last writes that succeeded, with their step', () => {
    let step = 0;
    const past = history({ max: 3, clock: () => step });
    const p = wrap(
      { speed: 0, fuel: 0 },
      { plugins: [past, validate({ props: { speed: (n) => n >= 0 } })] },
    );
    for (step = 1; step <= 5; step++) p.speed = step * 10;
    thrownBy(() => (p.speed = -1));
    p.fuel = 1;
    expect(past.of('speed')).toEqual([3, 4, 5].map((time) => ({ time, value: time * 10 })));
    expect([past.of('fuel'), past.of('never')]).toEqual([[{ time: 6, value: 1 }], []]);
  });
});
