import { printable } from '../../base/text.js';
import { errorLike, isError, partsOf } from './errors.js';

const FRAME = /^\s+at /;
const FOREIGN = /node_modules|[( ]node:|<anonymous>\)$/;

/** The length of the stacks of a masked error, and of the errors that it holds. */
export function stackSize(value: unknown): number {
  if (Array.isArray(value)) return value.reduce<number>((sum, one) => sum + stackSize(one), 0);
  if (!isError(value)) return 0;
  return (value.stack?.length ?? 0) + stackSize(Object.values({ ...value, ...partsOf(value) }));
}

/**
 * A masked error whose stacks are `excess` characters shorter, as far as leaving out the frames of
 * packages and of the runtime can make them. The first frame and the program's own always stay.
 */
export function shortened(error: Error, excess: number): Error {
  const shorten = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(shorten);
    if (!isError(value)) return value;
    const shorter = shortened(value, excess);
    excess -= stackSize(value) - stackSize(shorter);
    return shorter;
  };
  const within = <T extends object>(object: T): T =>
    Object.fromEntries(Object.entries(object).map(([key, one]) => [key, shorten(one)])) as T;
  const parts = within(partsOf(error));
  const fields = within(error);
  const lines = error.stack?.split('\n') ?? [];
  const first = lines.findIndex((line) => FRAME.test(line));
  for (let at = lines.length - 1; at > first && excess > 0; at--) {
    const line = lines[at]!;
    if (FRAME.test(line) && FOREIGN.test(line)) excess -= lines.splice(at, 1)[0]!.length;
  }
  parts.stack &&= lines.join('\n');
  return errorLike(error, parts, fields);
}

/** For a logger that prints a stack as it is: the message in it cannot forge a line. */
export function printableStack({ message, stack = '', cause }: Error): string {
  const lines = stack.replace(message, () => printable(message)).split('\n');
  const own = lines.map(printable).join('\n');
  return isError(cause) ? `${own}\nCaused by: ${printableStack(cause)}` : own;
}
