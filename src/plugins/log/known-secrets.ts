import { isFunction, isObject, ownDataValue, tryOr } from '../../base/reflect.js';
import { isPlainData } from '../../base/search.js';
import { schemaIssueOf, type SchemaIssue } from '../../compat/error-fields.js';
import { classInfoOf, collectionEntries, isRuntimeHandle } from '../../compat/object-types.js';
import { peek } from '../../contract.js';
import { isSecretField, secretsAfter } from './named-values.js';
import { MASK, spellingsOf, WITHHELD, type SecretNames } from './names.js';
import { forEachCopy, maskRanges, secretsIn, type TextRange } from './secrets-in-text.js';

/** The bounds of all searches for one entry, together. Past any of them, `gaveUp` is set. */
const MAX_SEARCHED_VALUES = 100_000;
const MAX_SEARCHED_CHARACTERS = 5_000_000;
const MAX_SECRETS = 200;

/** From this level on, sockets and timers are not entered: they link to the rest of the process. */
const HANDLE_LEVELS = 6;
/** A shorter secret is masked only as a whole word, because it is part of too many other words. */
const DISTINCT_LENGTH = 8;
const SHOWN_ISSUES = 20;

/** Is called for each value in an object. `isNamed` says that a secret's name stands next to it. */
type ValueVisitor = (value: unknown, isNamed: boolean) => void;

/** The secrets of one call, by value, so that they are masked where an error repeats them unnamed. */
export class KnownSecrets {
  /** A bound was passed, so any text may hold a secret that is not known. It must be withheld. */
  gaveUp = false;
  readonly #names: SecretNames;
  readonly #secrets = new Set<string>();
  readonly #spellings = new Set<string>();
  #valuesLeft = MAX_SEARCHED_VALUES;
  #charactersLeft = MAX_SEARCHED_CHARACTERS;

  constructor(names: SecretNames) {
    this.#names = names;
  }

  /** Adds the secrets in a call's arguments. With `isAllSecret`, every text and number is one. */
  addFromArguments(args: readonly unknown[], isAllSecret: boolean): void {
    this.#search(args, isAllSecret, false);
  }

  /** Adds a target's credentials, except short ones: the password `postgres` is also a user's name. */
  addFromTarget(root: object, child: object): void {
    const seen = new Map<object, boolean>();
    this.#search(root, false, true, seen);
    // An object that a call has returned, such as a batch, is often not reachable from the root.
    if (!seen.has(child)) this.#search(child, false, true, seen);
  }

  /**
   * Adds the message of each issue that is about a secret, since it may quote the value in a form that
   * the schema has trimmed or changed. Returns the first issues, with those messages masked.
   */
  addFromIssues(issues: readonly unknown[], isAllSecret: boolean): SchemaIssue[] {
    const shown: SchemaIssue[] = [];
    for (let at = 0; at < issues.length && !this.gaveUp; at++) {
      const { message, path } = schemaIssueOf(issues, at, this.#valuesLeft);
      if (!this.#spend(1 + path.length, message.length)) break;
      const isSecret = isAllSecret || path.some((key) => this.#names.has(key));
      if (isSecret) this.add(message);
      if (at < SHOWN_ISSUES) shown.push({ message: isSecret ? MASK : message, path });
    }
    return shown;
  }

  add(secret: string): void {
    if (!secret || this.gaveUp) return;
    if (this.#secrets.add(secret).size > MAX_SECRETS) this.gaveUp = true;
    for (const spelling of spellingsOf(secret)) this.#spellings.add(spelling);
  }

  has(text: string): boolean {
    return this.#spellings.has(text);
  }

  mask(text: string): string {
    return this.gaveUp ? WITHHELD : maskRanges(text, this.rangesIn(text));
  }

  /** Where the secrets occur in a text. The ranges may overlap. */
  rangesIn(text: string): TextRange[] {
    const ranges: TextRange[] = [];
    for (const secret of this.#spellings) {
      let last: TextRange | undefined;
      forEachCopy(text, secret, (start, end) => {
        if (secret.length < DISTINCT_LENGTH && !isWholeWord(text, start, end)) return;
        if (last && last[1] === start) last[1] = end;
        else ranges.push((last = [start, end]));
      });
    }
    return ranges;
  }

  /** Counts work against the bounds, and returns whether it may be done. */
  #spend(values: number, characters = 0): boolean {
    this.#valuesLeft -= values;
    this.#charactersLeft -= characters;
    this.gaveUp ||= this.#valuesLeft < 0 || this.#charactersLeft < 0;
    return !this.gaveUp;
  }

  /** `seen` holds, for each object that has been queued, whether it is searched as a secret. */
  #search(
    top: object,
    isTopSecret: boolean,
    isTarget: boolean,
    seen = new Map<object, boolean>(),
  ): void {
    const queue = [{ object: top, isSecret: isTopSecret, level: 0 }];
    seen.set(top, true);
    for (const { object, isSecret: isInSecret, level } of queue) {
      if (this.gaveUp) return;
      const visit: ValueVisitor = (value, isNamed) => {
        const isSecret = isInSecret || isNamed;
        if (!isObject(value)) return this.#addFromPrimitive(value, isSecret, isTarget);
        const wasSecret = seen.get(value);
        if (wasSecret || wasSecret === isSecret) return;
        // The parts of a client refer back to it, as in `client.secrets._client`. That makes no secret of it.
        if (wasSecret === false && isTarget && !tryOr(() => isPlainData(value), false)) return;
        seen.set(value, isSecret);
        queue.push({ object: value, isSecret, level: level + 1 });
      };
      // An object that throws when it is read, such as a revoked Proxy, has no values for an error to repeat.
      tryOr(() => {
        const real = peek(object) as object | undefined;
        if (real && (level < HANDLE_LEVELS || !isRuntimeHandle(real)))
          this.#visitValues(real, isInSecret, visit);
      }, undefined);
    }
  }

  #addFromPrimitive(value: unknown, isSecret: boolean, skipsShort: boolean): void {
    const isNumber = typeof value === 'number' || typeof value === 'bigint';
    if (typeof value !== 'string' && !(isNumber && isSecret)) return;
    const text = String(value);
    if (!this.#spend(0, text.length)) return;
    // A server may repeat a key alone, without the `Bearer` or the URL that it came in.
    const inside = secretsIn(text, this.#names, MAX_SECRETS);
    if (!inside) return void (this.gaveUp = true);
    for (const secret of isSecret ? [text, ...inside, ...literalsIn(text)] : inside)
      if (!skipsShort || secret.length > DISTINCT_LENGTH) this.add(secret);
  }

  #visitValues(object: object, isSecret: boolean, visit: ValueVisitor): void {
    const names = this.#names;
    const { category } = classInfoOf(object);
    if (Array.isArray(object)) {
      const length = this.#spend(object.length) ? object.length : 0;
      for (let at = 0, namedUpTo = -1; at < length; at++) {
        const item = ownDataValue(object, at);
        visit(item, at <= namedUpTo);
        namedUpTo = Math.max(namedUpTo, at + secretsAfter(item, object, at, 'any', names));
      }
    } else if (category === 'Map' || category === 'Set' || category === 'pairs') {
      for (const [key, value] of collectionEntries(object, category)) {
        if (!this.#spend(1)) return;
        visit(value, category !== 'Set' && names.has(key));
      }
    } else if (category === 'text') {
      visit((object as URL).toString(), false);
    } else if (category === 'bytes') {
      // A password may be passed in a Buffer, whose `toString` decodes it.
      const bytes = object as Uint8Array;
      if (isSecret && this.#spend(0, bytes.byteLength)) visit(bytes.toString(), true);
    } else {
      // A function, such as an axios instance, is searched only for what was assigned to it.
      const keys = isFunction(object) ? Object.keys(object) : Object.getOwnPropertyNames(object);
      if (!this.#spend(keys.length)) return;
      for (const key of keys) visit(ownDataValue(object, key), isSecretField(object, key, names));
    }
  }
}

/** The strings in a query's text. A database repeats one of them alone, as in `Key (email)=(…) exists`. */
function literalsIn(text: string): string[] {
  const literals = text.matchAll(/(?<!\w)[EN]?'([^']*(?:''[^']*)*)'/g);
  return Array.from(literals, ([, literal]) => literal!.replaceAll("''", "'"));
}

function isWholeWord(text: string, start: number, end: number): boolean {
  const around = (text[start - 1] ?? '') + (text[end] ?? '');
  // A number after a colon is a line or a column in a stack.
  return !/\w/.test(around) && !(text[start - 1] === ':' && /\d/.test(text[start]!));
}
