import Anthropic from '@anthropic-ai/sdk';
import type { Client, ClientUnaryCall, requestCallback } from '@grpc/grpc-js';
import type { SupabaseClient } from '@supabase/supabase-js';
import OpenAI from 'openai';
import { delegate, pin, selector, swappable } from 'proxy-delegate';
import { failover, log, memoize } from 'proxy-delegate/plugins';
import {
  anthropicProfile,
  grpcProfile,
  openaiProfile,
  supabaseProfile,
} from 'proxy-delegate/profiles';

type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

declare const main: Anthropic;
declare const backup: Anthropic;
const providers = selector({ main, backup });
export const ai = delegate(providers, {
  profile: anthropicProfile,
  plugins: [failover(providers)],
});
true satisfies Same<typeof ai, Anthropic>;

delegate(providers, {
  profile: anthropicProfile,
  strict: true,
  plugins: [failover(providers, { match: 'messages.create' }), log({ hide: 'beta.messages.*' })],
});
delegate(providers, {
  profile: anthropicProfile,
  strict: true,
  // @ts-expect-error There is no such method.
  plugins: [failover(providers, { match: 'messages.craete' })],
});

declare const openai: OpenAI;
export const cached = delegate(swappable(openai), {
  profile: openaiProfile,
  strict: true,
  plugins: [memoize({ match: ['embeddings.create', 'withOptions().embeddings.create'] })],
});
true satisfies Same<typeof cached, OpenAI>;
export const model: Promise<string> = pin(cached, async (p) => (await p.models.retrieve('m')).id);
delegate(openai, {
  profile: openaiProfile,
  strict: true,
  // @ts-expect-error There is no such part.
  plugins: [memoize({ match: 'embedings.create' })],
});

declare const supabase: SupabaseClient;
export const db = delegate(supabase, {
  profile: supabaseProfile,
  strict: true,
  plugins: [log({ match: ['from().select', 'storage.from().upload', 'auth.*'] })],
});
true satisfies Same<typeof db, SupabaseClient>;
delegate(supabase, {
  profile: supabaseProfile,
  strict: true,
  // @ts-expect-error There is no such method.
  plugins: [log({ match: 'storage.from().uplaod' })],
});

interface Notes extends Client {
  getNote(id: number, callback: requestCallback<string>): ClientUnaryCall;
}
declare const east: Notes;
const servers = selector({ east, west: east });
export const notes = delegate(servers, {
  profile: grpcProfile,
  strict: true,
  plugins: [failover(servers, { match: ['getNote'] })],
});
true satisfies Same<typeof notes, Notes>;
delegate(servers, {
  profile: grpcProfile,
  strict: true,
  // @ts-expect-error There is no such method.
  plugins: [failover(servers, { match: ['getNotes'] })],
});
