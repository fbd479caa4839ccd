import { Handler } from '../core/proxy/handler.js';
import type { Plugin } from '../core/pipeline/plugin.js';
import { NO_RULES, Rules } from '../core/pipeline/rules.js';
import { Slot, type Supplier } from '../core/target/slot.js';

/** A delegate over a supplier of the view's own. */
export function viewOver(supplier: Supplier, plugin?: Plugin): object {
  const rules = plugin ? new Rules({ uses: [{ plugin }] }) : NO_RULES;
  return new Handler(new Slot(undefined, supplier), rules).self;
}
