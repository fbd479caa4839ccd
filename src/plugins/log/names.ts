import { setBounded } from '../../base/bounded.js';
import { tryOr } from '../../base/reflect.js';

export const MASK = '[redacted]';
/** Replaces a text that could not be searched in full, because a bound was passed. */
export const WITHHELD = '[withheld]';
export const UNREADABLE = '[unreadable]';

/** A name is judged by its ending, so no more than this many of its last characters are read. */
const NAME_ENDING_LENGTH = 200;

/** A `'word'` cannot hold a secret by its form. A `'text'`, such as a URL, has to be searched. */
export type KeyType = 'secret name' | 'word' | 'text';

/** Every built-in name contains one of these, so one test rules out most names. */
const NAME_HINT = /pass|pwd|token|secret|key|auth|cookie|credential|jwt/i;
const SECRET_ENDING =
  /(pass(words?|wd|phrase|code)|password(\d|hash|digest|salt|confirm(ation)?|repeat|again)|token|jwt|secret(s|string|binary|value)?|(api|secret|access|private|signing|encryption|account|subscription|auth|client|licen[cs]e|master)key(s|base|pem|data)?|auth(orization)?header|authorization|cookies?|credentials?)$/;
/** These count only as a word of their own: `dbPass` and `SMTP_PASS`, but not `bypass`. */
const LAST_WORD = /(^|[^a-zA-Z])(pass|pwd|auth|PASS|PWD|AUTH)$|(Pass|Pwd|Auth)$/;

/** `user[password]` and `api.key` are names too, as in a form and in a file of settings. */
const normalizeName = (name: string): string =>
  name.toLowerCase().replace(/[-_ [\]]|\.(?=\w)/g, '');

/** A secret as it is, as JSON writes it and as a URL does. */
export function spellingsOf(secret: string): string[] {
  // A text with half a surrogate pair cannot be put in a URL.
  const inUrl = tryOr(() => encodeURIComponent(secret), secret);
  return [...new Set([secret, JSON.stringify(secret).slice(1, -1), inUrl])];
}

/** A copy of a key that has been cut off is recognised if at least this many characters are left. */
const CUT_COPY_LENGTH = 16;

/** What a text must contain to hold a copy of a secret. Sentences often begin alike, so those must be whole. */
export function shortestCopyOf(secret: string): string {
  return /\s/.test(secret) ? secret : secret.slice(0, CUT_COPY_LENGTH);
}

/** Recognises a secret's name in any spelling: `apiKey`, `API_KEY`, `x-api-key`, `refreshToken`. */
export class SecretNames {
  /** Secrets that the user has given by value, in each spelling. */
  readonly values: readonly string[];
  readonly #valueStarts: readonly string[];
  readonly #added: Set<string>;
  readonly #keyTypes = new Map<string, KeyType>();

  constructor(added: readonly string[], values: readonly string[] = []) {
    this.values = values.flatMap(spellingsOf);
    this.#valueStarts = this.values.map(shortestCopyOf);
    // A path in the style of pino, such as `user.ssn`, would otherwise mask nothing.
    const lastSteps = added.map((name) => /([\w-]+)[\]"'.*[]*$/.exec(name)?.[1] ?? name);
    const ofPaths = lastSteps.filter((_, at) => /[.[]/.test(added[at]!));
    this.#added = new Set(
      [...added, ...ofPaths].map((name) => normalizeName(name.slice(-NAME_ENDING_LENGTH))),
    );
  }

  /** Whether a value is a secret's name. The value may itself be a secret, so the answer is not cached. */
  has(name: unknown): boolean {
    if (typeof name !== 'string') return false;
    const end = name.length > NAME_ENDING_LENGTH ? name.slice(-NAME_ENDING_LENGTH) : name;
    if (this.#added.size > 0 && this.#added.has(normalizeName(end))) return true;
    return NAME_HINT.test(end) && (SECRET_ENDING.test(normalizeName(end)) || LAST_WORD.test(end));
  }

  /** Returns false only if no part of the text is a secret's name. */
  mayOccurIn(text: string): boolean {
    return this.#added.size > 0 || NAME_HINT.test(text);
  }

  hasValueIn(text: string): boolean {
    return this.#valueStarts.length > 0 && this.#valueStarts.some((start) => text.includes(start));
  }

  hasKey(key: string | symbol): boolean {
    return this.keyTypeOf(key) === 'secret name';
  }

  /** The same keys occur in call after call, so the answers for the last 1,000 short ones are cached. */
  keyTypeOf(key: string | symbol): KeyType {
    if (typeof key === 'symbol') return this.has(key.description) ? 'secret name' : 'word';
    if (key.length > NAME_ENDING_LENGTH) return this.has(key) ? 'secret name' : 'text';
    const known = this.#keyTypes.get(key);
    if (known) return known;
    const isWord = /^[\w$-]*$/.test(key) && !this.hasValueIn(key);
    const type = this.has(key) ? 'secret name' : isWord ? 'word' : 'text';
    return setBounded(this.#keyTypes, key, type);
  }
}
