import { NO_RULES, Rules } from '../core/pipeline/rules.js';
import type { Plugin } from '../core/pipeline/plugin.js';
import { Handler } from '../core/proxy/handler.js';
import type { Slot } from '../core/target/slot.js';
import type { Face } from '../core/wrapper/layer.js';

/** A delegate over a slot of the view's own. */
export function viewOver(slot: Slot, face?: Face, plugin?: Plugin): object {
  const view = new Handler(slot, plugin ? new Rules({ uses: [{ plugin }] }) : NO_RULES);
  view.face = face;
  return view.self;
}
