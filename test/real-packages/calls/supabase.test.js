import { createClient } from '@supabase/supabase-js';
import { delegate, swappable } from 'proxy-delegate';
import { hooks, log, until, validate } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import ws from 'ws';
import { serve } from '../../support/node.js';

async function supabase(...plugins) {
  const [requests, retired] = [[], []];
  const url = await serve((request, response) => {
    requests.push(request.url);
    response.setHeader('content-type', 'application/json').end('[{"id":1}]');
  });
  const client = createClient(url, 'dummy', {
    auth: { persistSession: false, autoRefreshToken: false },
    realtime: { transport: ws },
  });
  const source = swappable(client, { retire: (old) => retired.push(old) });
  const db = delegate(source, { plugins: [...plugins, until({ from: 'await' })] });
  return { requests, retired, source, query: db.from('users').select('id').eq('id', 1) };
}

describe("supabase under until({ from: 'await' })", () => {
  it('shows the awaited result to log, validate and hooks, and is sent once', async () => {
    const seen = [];
    const { query, requests, retired, source } = await supabase(
      log({ to: ({ result }) => seen.push(result.data) }),
      validate({ result: { from: ({ data }) => !!seen.push(data) } }),
      hooks({ result: (answer) => (seen.push(answer.data), { ...answer, data: 'replaced' }) }),
    );
    source.swap({});
    expect([seen, requests, retired]).toEqual([[], [], []]);
    expect(await query).toMatchObject({ data: 'replaced', error: null });
    expect(seen).toEqual([[{ id: 1 }], 'replaced', 'replaced']);
    expect([requests, retired.length]).toEqual([['/rest/v1/users?select=id&id=eq.1'], 1]);
  });

  it('rejects where validate refuses the result', async () => {
    const { query } = await supabase(validate({ result: { from: ({ data }) => !data.length } }));
    await expect(query).rejects.toMatchObject({ code: 'INVALID_VALUE' });
  });
});
