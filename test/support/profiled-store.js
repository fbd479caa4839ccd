import { defineProfile } from 'proxy-delegate/profiles';

/** A client with a part, a call whose argument is secret, and results that may stand for errors. */
export class Store {
  table(name) {
    if (!name) throw new Error('No name');
    return { count: () => 0 };
  }
  signIn(word) {
    throw new Error(`${word} is wrong`);
  }
  reply(result) {
    return Promise.resolve(result);
  }
  ping() {
    return 'pong';
  }
}

export const storeProfile = defineProfile({
  parts: 'table',
  secrets: ['signIn', 'onlyInNewerVersions'],
  errorIn: (result) => result?.error,
});
