export type { Profile, ProfileDefinition } from './options/profile.js';
export { defineProfile } from './profiles/define.js';
export { pgProfile } from './profiles/pg.js';
export { anthropicProfile } from './profiles/anthropic.js';
export { grpcProfile } from './profiles/grpc.js';
export { openaiProfile } from './profiles/openai.js';
export { supabaseProfile } from './profiles/supabase.js';
