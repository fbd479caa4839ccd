import { printable } from '../../base/text.js';
import { isLibraryFrame, isStackFrame } from '../../compat/error-fields.js';
import { classNameOf, tryGet } from '../../compat/object-types.js';
import { WITHHELD } from './names.js';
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
  // An enumerable `cause` is in both objects, and is shortened only once.
  const standard = standardFieldsOf(error);
  const all = Object.entries({ ...standard, ...error }).map(
    ([key, one]) => [key, shorten(one)] as const,
  );
  const shortenedFieldsOf = <T extends object>(object: T): T =>
    Object.fromEntries(
      all.filter(([key]) => Object.prototype.propertyIsEnumerable.call(object, key)),
    ) as T;
  const [shortStandard, fields] = [shortenedFieldsOf(standard), shortenedFieldsOf(error)];
  const lines = error.stack?.split('\n') ?? [];
  const first = lines.findIndex(isStackFrame);
  for (let at = lines.length - 1; at > first && excess > 0; at--) {
    const line = lines[at]!;
    if (isLibraryFrame(line)) excess -= lines.splice(at, 1)[0]!.length;
  }
  shortStandard.stack &&= lines.join('\n');
  return copyError(error, shortStandard, fields);
}

/**
 * Replaces an error whose texts could not be searched for all secrets. The class and the frames of
 * the stack are kept, since they come from the program and not from the call's data.
 */
export function withheldError(error: unknown, fields = {}): unknown {
  if (!isErrorObject(error)) return WITHHELD;
  const name = classNameOf(error);
  const [message, stack] = [tryGet(error, 'message'), tryGet(error, 'stack')];
  const hasTexts = typeof message === 'string' && typeof stack === 'string';
  // A line of the message may look like a frame, so frames count only after the whole message.
  const start = hasTexts ? stack.indexOf(message) : -1;
  const lines = hasTexts && start >= 0 ? stack.slice(start + message.length).split('\n', 100) : [];
  const frames = lines.slice(1).filter(isStackFrame);
  const header = `${name}: ${WITHHELD}`;
  return copyError(
    error,
    { name, message: WITHHELD, stack: [header, ...frames].join('\n') },
    fields,
  );
}

/** The same with the `code` of the error or of its cause, which still says what went wrong. */
export function withheldButCode(error: unknown): unknown {
  const code = tryGet(error, 'code') ?? tryGet(tryGet(error, 'cause'), 'code');
  return withheldError(error, typeof code === 'string' || typeof code === 'number' ? { code } : {});
}

/** A stack with its causes, escaped so that a line break in a message cannot forge a log line. */
export function printableStack({ message, stack = '', cause }: Error): string {
  const lines = stack.replace(message, () => printable(message)).split('\n');
  const own = lines.map(printable).join('\n');
  return isErrorObject(cause) ? `${own}\nCaused by: ${printableStack(cause)}` : own;
}
