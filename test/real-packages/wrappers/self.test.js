import OpenAI from 'openai';
import { delegate, facade } from 'proxy-delegate';
import { it } from 'vitest';
import { expectRefusal } from '../../support/index.js';

it('self is refused on openai, whose class has #private members and holds itself', () => {
  const client = new OpenAI({ apiKey: 'unused' });
  for (const wrap of [delegate, facade])
    expectRefusal(() => wrap(client, { self: true }), 'INVALID_ARGUMENT', /#private/);
});
