import { log } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { expectRefusal, tiers } from '../support/index.js';

describe.each(tiers)('%s', (_, wrap) => {
  describe('bad input', () => {
    it.each([
      [() => wrap(7), /Cannot use 7 as the target of \w+\(\). Pass an object/],
      [() => wrap(null), /null as the target/],
      [() => wrap({}, { plugin: [] }), /"plugin" as an option.*"plugins", "extend"/],
      [() => wrap({}, { toString: true }), /"toString" as an option/],
      [() => wrap({}, { plugins: [log] }), /parentheses: log\(\)/],
      [() => wrap({}, { plugins: log() }), /a list of plugins/],
      [() => wrap({}, { plugins: [null] }), /null as a plugin/],
      [() => wrap({}, { plugins: [[log()]] }), /an array as a plugin/],
      [() => wrap({}, { plugins: [{ call: 1 }] }), /a plugin's call/],
      [() => wrap({}, { plugins: [{ match: ['a', 1] }] }), /a plugin's match/],
      [() => wrap({}, { pick: 'a' }), /"a" as "pick".*a list of member names/],
      [() => wrap({}, { omit: ['a', {}] }), /"omit"/],
      [() => wrap({}, { self: 1 }), /true or false/],
      [() => wrap({}, { extend: () => 1 }), /1 as an extension/],
    ])('says what to do (%#)', (action, message) => {
      expectRefusal(action, 'INVALID_ARGUMENT', message);
    });

    it('takes an undefined option for an absent one', () => {
      expect(wrap({ n: 1 }, { plugins: undefined, pick: undefined }).n).toBe(1);
    });
  });
});
