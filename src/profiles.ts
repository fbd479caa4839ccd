export type { Profile, ProfileDefinition } from './options/profile.js';
export { defineProfile } from './profiles/define.js';
export { pgProfile } from './profiles/pg.js';
