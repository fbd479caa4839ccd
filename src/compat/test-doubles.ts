/**
 * sinon reads a stub back once after defining it, and deletes the member if it finds another function.
 * Its stubs are known by `isSinonProxy`. If sinon drops that mark, stubbing through a delegate fails.
 */
export function verifiesIdentity(fn: object): boolean {
  return 'isSinonProxy' in fn;
}
