import { Handler } from '../core/handler.js';
import type { Plugin } from '../core/plugin.js';
import { NO_RULES, Rules } from '../core/rules.js';
import { Slot, type Supplier } from '../core/slot.js';

/** A delegate over a supplier of the view's own. */
export function viewOver(supplier: Supplier, plugin?: Plugin): object {
  const rules = plugin ? new Rules({ uses: [{ plugin }] }) : NO_RULES;
  return new Handler(new Slot(undefined, supplier), rules).self;
}
