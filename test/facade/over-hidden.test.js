import { describe, expect, it } from 'vitest';
import { delegate, facade } from 'proxy-delegate';

class Store {
  read() {
    return 'read';
  }
  erase() {}
}

describe('a facade of a delegate', () => {
  it('does not bring back the methods that the delegate hides', () => {
    for (const options of [{ omit: ['erase'] }, { pick: ['read'] }]) {
      const inner = delegate(new Store(), options);
      for (const store of [facade(inner), facade(delegate(inner))]) {
        expect([store.erase, 'erase' in store, store.read()]).toEqual([undefined, false, 'read']);
      }
    }
  });

  it('keeps its class where no method is hidden', () => {
    expect(facade(delegate(new Store()))).toBeInstanceOf(Store);
  });
});
