import { printable } from '../../base/text.js';
import { isLibraryFrame, isStackFrame } from '../../compat/error-fields.js';
import { copyError, isErrorObject, standardFieldsOf } from './errors.js';

/** The length of the stacks of a masked error, and of the errors that it holds. */
export function stackSize(value: unknown): number {
  if (Array.isArray(value)) return value.reduce<number>((sum, one) => sum + stackSize(one), 0);
  if (!isErrorObject(value)) return 0;
  return (
    (value.stack?.length ?? 0) + stackSize(Object.values({ ...value, ...standardFieldsOf(value) }))
  );
}

/**
 * A masked error whose stacks are `excess` characters shorter, as far as leaving out the frames of
 * packages and of the runtime can make them. The first frame and the program's own always stay.
 */
export function withShorterStacks(error: Error, excess: number): Error {
  const shorten = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(shorten);
    if (!isErrorObject(value)) return value;
    const shorter = withShorterStacks(value, excess);
    excess -= stackSize(value) - stackSize(shorter);
    return shorter;
  };
  const within = <T extends object>(object: T): T =>
    Object.fromEntries(Object.entries(object).map(([key, one]) => [key, shorten(one)])) as T;
  const parts = within(standardFieldsOf(error));
  const fields = within(error);
  const lines = error.stack?.split('\n') ?? [];
  const first = lines.findIndex(isStackFrame);
  for (let at = lines.length - 1; at > first && excess > 0; at--) {
    const line = lines[at]!;
    if (isLibraryFrame(line)) excess -= lines.splice(at, 1)[0]!.length;
  }
  parts.stack &&= lines.join('\n');
  return copyError(error, parts, fields);
}

/** A stack with its causes, escaped so that a line break in a message cannot forge a log line. */
export function printableStack({ message, stack = '', cause }: Error): string {
  const lines = stack.replace(message, () => printable(message)).split('\n');
  const own = lines.map(printable).join('\n');
  return isErrorObject(cause) ? `${own}\nCaused by: ${printableStack(cause)}` : own;
}
