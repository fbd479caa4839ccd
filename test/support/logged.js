import { delegate } from 'proxy-delegate';
import { log } from 'proxy-delegate/plugins';
import { thrownBy } from './index.js';

export const MASK = '[redacted]';

export function logged(target, options, settings) {
  const entries = [];
  const plugins = [log({ to: (entry) => entries.push(entry), ...options })];
  return { entries, p: delegate(target, { plugins, ...settings }) };
}

/** The entry of one call of a method with this name, which gives `result`. */
export function entryOf(name, args, result, options) {
  const { p, entries } = logged({ [name]: () => result }, options);
  p[name](...args);
  return entries[0];
}

/** What the sink gets for an argument. */
export const sent = (value, options) => entryOf('take', [value], undefined, options).args[0];

/** What the sink gets for the error of a call. `fields` are the target's other members. */
export function failure(error, { name = 'run', args = [], fields, ...options } = {}) {
  const fail = () => {
    throw error;
  };
  const { p, entries } = logged({ ...fields, [name]: fail }, options);
  thrownBy(() => p[name](...args));
  return entries[0].error;
}
