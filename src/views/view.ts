import type { Plugin } from '../core/pipeline/plugin.js';
import { ProxyWrapper } from '../core/proxy/proxy-wrapper.js';
import type { Slot } from '../core/target/slot.js';
import { Config } from '../core/wrapper/config.js';
import type { Hooks } from '../core/wrapper/hooks.js';

/** Creates the delegate for a view, which has a slot of its own. */
export function viewOver(slot: Slot, hooks?: Hooks, plugin?: Plugin): object {
  return new ProxyWrapper(slot, new Config(plugin ? [{ plugin }] : [], hooks)).self;
}
