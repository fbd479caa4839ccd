import { promisify } from 'node:util';
import { facade } from 'proxy-delegate';
import { expect, it } from 'vitest';

it("passes the plugins with the custom promise form of a class's method", async () => {
  class Store {
    load() {}
  }
  Store.prototype.load[promisify.custom] = async (id) => `row ${id}`;
  const call = (op, next) => next({ ...op, args: [op.args[0] + 1] });
  expect(await promisify(facade(new Store(), { plugins: [{ call }] }).load)(1)).toBe('row 2');
});
