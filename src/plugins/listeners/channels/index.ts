import { getOrCreate } from '../../../base/bounded.js';
import { isAsync } from '../../../compat/promises.js';
import { isFunction, isObject, type Members } from '../../../base/reflect.js';
import { addressOf, BY_EVENT, callOn, type Request } from '../request.js';
import type { Channel } from './channel.js';
import { CountedChannel } from './counted.js';
import { ListedChannel } from './listed.js';
import { SilentChannel } from './silent.js';

/** By real object and event. A channel is here only while it has subscriptions. */
const tables = new WeakMap<object, Map<unknown, Channel>>();

/** The channel that a listener is about to be added to. */
export function channelFor(target: object, { family, event }: Request): Channel {
  const table = getOrCreate(tables, target, () => new Map<unknown, Channel>());
  const known = table.get(event);
  if (known) return known;
  const close = (): void => void (table.get(event) === channel && table.delete(event));
  const channel: Channel = open(target, { family, event }, close);
  table.set(event, channel);
  return channel;
}

/** The channels that a removal may take from. With no event, that is all of them. */
export function channelsUnder(target: object, { event }: Request): Channel[] {
  const table = tables.get(target);
  if (!table) return [];
  if (event == null) return [...table.values()];
  return [...new Set(eventsIn(target, event))].flatMap((one) => table.get(one) ?? []);
}

/** To emittery an array is several events. To emitters that list their listeners, it is one name. */
export function eventsIn(target: object, event: unknown): readonly unknown[] {
  return Array.isArray(event) && !reporterAmong(target, BY_EVENT.listers) ? event : [event];
}

type Topic = Pick<Request, 'family' | 'event'>;

function open(target: object, topic: Topic, close: () => void): Channel {
  const list = listerOf(target, topic);
  if (list) return new ListedChannel(target, close, list);
  const count = (): number => callOn(target, 'listenerCount', addressOf(topic)) as number;
  if (reporterAmong(target, ['listenerCount']) && typeof count() === 'number')
    return new CountedChannel(target, close, count);
  return new SilentChannel(target, close);
}

function listerOf(target: object, topic: Topic): (() => readonly unknown[]) | undefined {
  const method = reporterAmong(target, topic.family.listers);
  // mitt has no such method, but its Map is public, and clearing that is how it removes all.
  const all = (): unknown => (target as Members).all;
  if (!method && !(topic.family === BY_EVENT && all() instanceof Map)) return undefined;
  const read = (): unknown =>
    (method
      ? callOn(target, method, addressOf(topic))
      : (all() as Map<unknown, unknown>).get(topic.event)) ?? [];
  const sample = read();
  if (!isObject(sample) || !(Symbol.iterator in sample)) return undefined;
  return () => [...(read() as Iterable<unknown>)];
}

/** The first of these methods that the target has, and that answers at once. */
function reporterAmong(target: object, names: readonly string[]): string | undefined {
  return names.find((name) => {
    const method = (target as Members)[name];
    return isFunction(method) && !isAsync(method);
  });
}
