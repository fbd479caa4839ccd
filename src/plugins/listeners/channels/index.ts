import { getOrCreate } from '../../../base/bounded.js';
import { namesWithin } from '../../../compat/emitters/dialects.js';
import { counterOf, eventsIn, listerOf } from '../../../compat/emitters/inspect.js';
import type { EventRef, ListenerCall } from '../../../compat/emitters/methods.js';
import type { Channel } from './channel.js';
import { CountedChannel } from './counted.js';
import { ListedChannel } from './listed.js';
import { OpaqueChannel } from './opaque.js';

/** The channels of one real object. A channel is here only while it has subscriptions. */
class ChannelTable {
  readonly byEvent = new Map<unknown, Channel>();
  /** The events that consist of several names, such as `'a b'`. */
  readonly compound = new Set<unknown>();
}

const channelTables = new WeakMap<object, ChannelTable>();

/** The channel that a listener is about to be added to. */
export function channelFor(target: object, { group, event }: ListenerCall): Channel {
  const { byEvent, compound } = getOrCreate(channelTables, target, () => new ChannelTable());
  const known = byEvent.get(event);
  if (known) return known;
  const channel: Channel = openChannel(target, { group, event }, () => {
    if (byEvent.get(event) !== channel) return;
    byEvent.delete(event);
    compound.delete(event);
  });
  byEvent.set(event, channel);
  if (namesWithin(event).length > 1) compound.add(event);
  return channel;
}

function openChannel(target: object, ref: EventRef, onEmpty: () => void): Channel {
  const list = listerOf(target, ref);
  if (list) return new ListedChannel(target, onEmpty, list);
  const count = counterOf(target, ref);
  return count ? new CountedChannel(target, onEmpty, count) : new OpaqueChannel(target, onEmpty);
}

/** The channels of the events that a removal names. With no event, that is all of them. */
export function channelsFor(target: object, { event }: ListenerCall): Channel[] {
  const byEvent = channelTables.get(target)?.byEvent;
  if (!byEvent) return [];
  if (event == null) return [...byEvent.values()];
  return [...new Set(eventsIn(target, event))].flatMap((one) => byEvent.get(one) ?? []);
}

/** Records a removal on the other events that share a name with it, as `'a'` and `'a b'` do. */
export function notePartialRemovals(target: object, removal: ListenerCall): void {
  const table = channelTables.get(target);
  if (!table) return;
  const names = namesWithin(removal.event);
  for (const event of [...names, ...table.compound]) {
    if (event === removal.event) continue;
    for (const name of namesWithin(event).filter((one) => names.includes(one)))
      table.byEvent.get(event)?.notePartialRemoval(name, removal);
  }
}
