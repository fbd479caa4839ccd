/** An `AggregateError`, or where the runtime lacks that class, as old Hermes does, an Error with its members. */
export function aggregateError(errors: readonly unknown[], message: string): Error {
  if (typeof AggregateError === 'function') return new AggregateError(errors, message);
  return Object.assign(new Error(message), { name: 'AggregateError', errors: [...errors] });
}
