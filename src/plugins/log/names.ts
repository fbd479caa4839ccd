import { setBounded } from '../../base/bounded.js';

export const MASK = '[redacted]';

const MAX_NAME = 200;

/** Every built-in name holds one of these, so most names are settled by this one test. */
const NAME_HINT = /pass|pwd|token|secret|key|auth|cookie|credential|jwt/i;
const ENDING =
  /(pass(words?|wd|phrase|code)|password(\d|hash|digest|salt|confirm(ation)?|repeat|again)|token|jwt|secret(s|string|binary|value)?|(api|secret|access|private|signing|encryption|account|subscription|auth|client|licen[cs]e|master)key(s|base|pem|data)?|auth(orization)?header|authorization|cookies?|credentials?)$/;
/** These count only as a word of their own: `dbPass` and `SMTP_PASS`, but not `bypass`. */
const LAST_WORD = /(^|[^a-zA-Z])(pass|pwd|auth|PASS|PWD|AUTH)$|(Pass|Pwd|Auth)$/;

/** `user[password]` and `api.key` are names too, as in a form and in a file of settings. */
const normalizeName = (name: string): string =>
  name.toLowerCase().replace(/[-_ [\]]|\.(?=\w)/g, '');

/** Knows a secret's name in any spelling: `apiKey`, `API_KEY`, `x-api-key`, `refreshToken`. */
export class SecretNames {
  readonly #added: Set<string>;
  readonly #verdicts = new Map<string, boolean>();

  constructor(added: readonly string[]) {
    // A path in the style of pino, such as `user.ssn`, would otherwise mask nothing.
    const lastSteps = added.map((name) => /([\w-]+)[\]"'.*[]*$/.exec(name)?.[1] ?? name);
    const ofPaths = lastSteps.filter((_, at) => /[.[]/.test(added[at]!));
    this.#added = new Set([...added, ...ofPaths].map(normalizeName));
  }

  /** For a value that may be a name. It may also be a secret, so it is not remembered. */
  has(name: unknown): boolean {
    if (typeof name !== 'string' || name.length > MAX_NAME) return false;
    if (this.#added.size > 0 && this.#added.has(normalizeName(name))) return true;
    return NAME_HINT.test(name) && (ENDING.test(normalizeName(name)) || LAST_WORD.test(name));
  }

  /** For the keys of objects, which come again and again. */
  hasKey(key: string | symbol): boolean {
    if (typeof key === 'symbol') return this.has(key.description);
    if (key.length > MAX_NAME) return false;
    return this.#verdicts.get(key) ?? setBounded(this.#verdicts, key, this.has(key));
  }
}
