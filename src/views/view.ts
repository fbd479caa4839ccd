import { NO_RULES, Rules } from '../core/wrapper/config.js';
import type { Plugin } from '../core/pipeline/plugin.js';
import { ProxyWrapper } from '../core/proxy/proxy-wrapper.js';
import type { Slot } from '../core/target/slot.js';
import type { Face } from '../core/wrapper/wrapper.js';

/** A delegate over a slot of the view's own. */
export function viewOver(slot: Slot, face?: Face, plugin?: Plugin): object {
  const view = new ProxyWrapper(slot, plugin ? new Rules({ uses: [{ plugin }] }) : NO_RULES);
  view.face = face;
  return view.self;
}
