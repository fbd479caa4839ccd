// Finds secrets inside a text. No pattern limits the length of a name or a secret. Each repeat stops
// where the next match could begin, or consumes what it has read, so the time is linear in the text.

import { MASK, shortestCopyOf, WITHHELD, type SecretNames } from './names.js';

export type TextRange = [start: number, end: number];

/** Every pattern below needs one of these, so one test rules out most texts. */
const TEXT_HINT = /[:=]|(?:bearer|basic|password|by)\s|eyJ|--|<\/|["'],|%[23]/i;
/** A text that contains no secret's name also needs one of these. That rules out most prose. */
const UNNAMED_HINT = /:\/\/|bearer|basic|identified|eyJ|sig|%[235]/i;

/** Each match ends in a secret, and its first group is the text before the secret. */
const SECRET_FORMS = [
  /(-----BEGIN [A-Z ]*PRIVATE KEY-----)[^]*?(?=-----END|$)/g,
  // A token in the place of a URL's user.
  /(https?:\/\/)[^\s:/?#"@]+(?=@[^\s:/?#"@]+(?::\d+)?(?:[\s/?#"]|$))/g,
  // A password in SQL, and in PostgreSQL's two other kinds of quotes.
  /\b((?:password|identified(?: with \w+)? by)\s+')[^']*(?:''[^']*)*/gi,
  /\b(password\s+E')[^'\\]*(?:(?:\\[^]|'')[^'\\]*)*/gi,
  /\b(password\s+(\$\w*\$))[^]*?(?=\2|$)/gi,
  // A JWT.
  /(?<![\w-])()eyJ[\w-]+\.[\w-]+\.[\w-]*/g,
];

/** A URL's password, if an `@` follows. It may hold a raw `@` or `/`. Digits before a `/` are a port. */
const URL_PASSWORD = /(:\/\/[^\s:/?#"[]*:)(?!\d+[/?#])(?:[^\s"/]+(?=@)|[^\s"@]+)/g;

/** A pattern whose group is a name, and one for the value after it, whose group is not yet the value. */
const NAMED_FORMS: readonly (readonly [name: RegExp, value: RegExp])[] = [
  // An element of XML.
  [/<(?:\w+:)?([\w-]+)(?: [^<>]*)?>/g, /()(?:<!\[CDATA\[[^]*?(?:]]>|$)|[^<]+(?=<\/))/y],
  // A field of a multipart form, whose value follows its other headers.
  [/; name="([^"\r\n]+)"(?=\r\n)/g, /((?:\r\n[^\r]+)*(?:\r\n\r\n)?)[^\r]*/y],
  // An option of a command line.
  [/(?<!\S)--([\w-]+) +/g, /()(?:"[^"]*"|'[^']*'|[^\s-]\S*)/y],
  // A header with no space after its colon.
  [/^(authorization|cookie|x-[\w-]+):/gim, /()\S[^\r\n]*/y],
];

const SCHEME = /\b((bearer|basic)[ \t]+)([^\s"'\\,;&]+)/gi;
const PLAIN_WORD = /^[A-Z]?[a-z]{1,14}[.:)!?]?$/;

/** JSON inside JSON has backslashes before its quotes. */
const QUOTE = /\\*["'`]/.source;
/** The end of a longer quote is not looked for, so its value is masked to the end of the text. */
const MAX_QUOTE_LENGTH = 64;
/** What may stand between a name and its value. */
const LINKS = [
  // `"name": value`
  String.raw`${QUOTE} ?:\s*`,
  // `["name", "value"]`, and `{"name": "name", "value": "value"}`
  String.raw`${QUOTE},\s*(?:(?:${QUOTE})?[vV]alue(?:${QUOTE})?: ?|(?=${QUOTE}|\[))`,
  // `key="name" value="value"` in XML, and `value:` on the next line in YAML
  String.raw`${QUOTE}\s+[vV]alue=|(?:${QUOTE})?\r?\n[ \t]*value: ?`,
  // `name = value`, and `'name' => value`
  String.raw`(?:${QUOTE}|])?[ \t]+=>?[ \t]*`,
  // `name=value`. In `name= other=1` the value is empty.
  String.raw`(?:\\*["\`\]])?=(?: (?![\w-]+=))?`,
  // `name: value` and `name:value`, but not `name::member` or `name://host`
  String.raw` ?:(?!:|//)(?:\s*(?=${QUOTE})|[ \t]*)`,
];
const LABEL = new RegExp(String.raw`(?<![\w-])([\w-]+)(${LINKS.join('|')})`, 'g');
/** The next three patterns are tested on the 50 characters before a name. */
const FIRST_WORD = /(?<![\w-])[\w-]+[. ]$/;
const LINE_START = /(?:^|\n)[ \t-]*$/;
/** If all 50 are blank, the `[` may be further back. */
const LIST_START = /(?:\[\s*\\*|^[\s\\]{49})["']$/;
const SECRET_IN_QUERY = /^(key|sig|(.*-)?signature)$/i;
const HEADER = /(authorization|cookie)$/i;

const OPENING_QUOTE = new RegExp(QUOTE, 'y');
const REST_OF_LINE = /[^\r\n]*/y;
/** A block scalar includes the indented lines after it. */
const REST_OF_YAML = /[|>][+-]?(?:\r?\n[ \t][^\r\n]*)+|[^\r\n]*/y;
const REST_OF_PAIR = /[^\s&;"]*/y;
const REST_OF_SETTING = /[^\r\n;"]*/y;
const REST_OF_WORD = /[^\s,}]*/y;

/** A space, `%`, `:`, `=` or `]` as a URL writes it. */
const ENCODED = /%(?:2[05]|3[AD]|5D)/i;
const ESCAPE = /%[\dA-F]{2}/gi;
/** How often a text is URL-decoded, for a URL in the query of another. If more is needed, it is withheld. */
const MAX_DECODINGS = 3;

function mayHoldSecret(text: string, names: SecretNames): boolean {
  if (names.hasValueIn(text)) return true;
  return TEXT_HINT.test(text) && (names.mayOccurIn(text) || UNNAMED_HINT.test(text));
}

/** Masks the secrets that are recognised by their form or name, and the ranges in `known`. */
export function maskText(text: string, names: SecretNames, known?: TextRange[]): string {
  const isSuspect = mayHoldSecret(text, names);
  if (!isSuspect && !known?.length) return text;
  const found = isSuspect ? secretRangesIn(text, names) : [];
  return found ? maskRanges(text, found.concat(known ?? [])) : WITHHELD;
}

/** Finds a secret in a text. An SDK may shorten a response in its error, so a copy may lack its end. */
export function forEachCopy(
  text: string,
  secret: string,
  onCopy: (start: number, end: number) => unknown,
): void {
  // A whole copy may begin inside a cut one, so each kind has a search of its own.
  for (const sought of new Set([secret, shortestCopyOf(secret)])) {
    for (let end = 0, start; (start = text.indexOf(sought, end)) >= 0;) {
      end = start + sought.length;
      while (end - start < secret.length && text[end] === secret[end - start]) end++;
      onCopy(start, end);
    }
  }
}

/** Replaces each range by `MASK`. Ranges that overlap or touch become one. */
export function maskRanges(text: string, ranges: TextRange[]): string {
  let masked = '';
  let done = 0;
  for (const [start, end] of ranges.sort(([a], [b]) => a - b)) {
    if (start > done || !masked) masked += text.slice(done, start) + MASK;
    done = Math.max(done, end);
  }
  return masked + text.slice(done);
}

/**
 * The secrets that `maskText` finds in a text, as they are written and as a server decodes them.
 * Returns `undefined` if the text would be withheld, or has more than `limit` different secrets.
 */
export function secretsIn(text: string, names: SecretNames, limit: number): string[] | undefined {
  const ranges = mayHoldSecret(text, names) ? secretRangesIn(text, names) : [];
  if (!ranges) return undefined;
  const secrets = new Set<string>();
  for (const range of ranges) if (secrets.add(text.slice(...range)).size > limit) return undefined;
  return [...secrets].flatMap((secret) => {
    const spellings = [secret];
    while (spellings.length <= MAX_DECODINGS) spellings.push(urlDecoded(spellings.at(-1)!));
    return spellings;
  });
}

/** Each escape becomes one character, so a byte outside ASCII is not read as UTF-8. */
function urlDecoded(text: string): string {
  return text.replace(ESCAPE, (escape) => String.fromCharCode(parseInt(escape.slice(1), 16)));
}

/** Returns `undefined` if the text is still encoded after the last decoding. */
function secretRangesIn(
  text: string,
  names: SecretNames,
  decodings = MAX_DECODINGS,
): TextRange[] | undefined {
  const isEncoded = ENCODED.test(text);
  if (isEncoded && decodings === 0) return undefined;
  const inner = isEncoded ? secretRangesIn(urlDecoded(text), names, decodings - 1) : [];
  if (!inner) return undefined;

  const ranges = labelledIn(text, names);
  function find(form: RegExp, onMatch: (match: RegExpExecArray) => unknown): void {
    form.lastIndex = 0;
    for (let match; (match = form.exec(text));) onMatch(match);
  }
  const add = (match: RegExpExecArray): unknown =>
    ranges.push([match.index + match[1]!.length, match.index + match[0].length]);

  for (const value of names.values) forEachCopy(text, value, (...range) => ranges.push(range));
  for (const form of SECRET_FORMS) find(form, add);
  find(URL_PASSWORD, (match) => text[URL_PASSWORD.lastIndex] === '@' && add(match));
  for (const [name, value] of NAMED_FORMS) {
    find(name, (label) => {
      value.lastIndex = name.lastIndex;
      const match = names.has(label[1]) && value.exec(text);
      if (!match) return;
      name.lastIndex = value.lastIndex;
      if (match[0] !== match[1]) add(match);
    });
  }
  find(SCHEME, (match) => {
    const [, , scheme, word] = match;
    // "Basic plan" and "Bearer token" are prose.
    if (scheme === 'Bearer' ? word !== 'token' : !PLAIN_WORD.test(word!)) add(match);
  });
  return inner.length > 0 ? ranges.concat(beforeDecoding(text, inner)) : ranges;
}

/** Converts ranges in the decoded text to ranges in the text itself. */
function beforeDecoding(text: string, ranges: TextRange[]): TextRange[] {
  const offsets = new Uint32Array(text.length + 1);
  for (let at = 0, count = 0; at <= text.length; at++) {
    offsets[count++] = at;
    if (text[at] === '%' && /^[\dA-F]{2}/i.test(text.slice(at + 1, at + 3))) at += 2;
  }
  return ranges.map(([start, end]) => [offsets[start]!, offsets[end]!]);
}

/** The values that follow a secret's name, as in a query, SQL, a connection string, JSON or a header. */
function labelledIn(text: string, names: SecretNames): TextRange[] {
  const ranges: TextRange[] = [];
  const hasLines = text.includes('\n');
  LABEL.lastIndex = 0;
  for (let label; (label = LABEL.exec(text));) {
    const [name, link] = [label[1]!, label[2]!];
    const from = LABEL.lastIndex;
    // The link may hold the next name.
    LABEL.lastIndex = label.index + name.length;
    if (!names.has(name) && !SECRET_IN_QUERY.test(name)) continue;
    const before = text.slice(Math.max(label.index - 50, 0), label.index);
    if (!isSecretLabel(before, name, link, names)) continue;
    const isYaml = link.includes('\n') || (link === ': ' && hasLines && LINE_START.test(before));
    const [start, end] = valueRangeAt(
      text,
      from,
      isYaml ? REST_OF_YAML : restAfter(before, name, link),
    );
    if (start < end) ranges.push([start, (LABEL.lastIndex = end)]);
  }
  return ranges;
}

function isSecretLabel(before: string, name: string, link: string, names: SecretNames): boolean {
  // These are a host with its port, a file with its line, and an event such as `auth:login`.
  if (link === ':' && (/[/@]$|:\/\/[\w.-]*$/.test(before) || name === 'auth')) return false;
  // A list of columns has such names too, so an item counts only if it begins a list or names a header.
  const isItem = link.trimEnd().endsWith(',');
  if (isItem && !LIST_START.test(before) && !name.includes('-') && !HEADER.test(name)) return false;
  if (names.has(name) || (/[?&]$/.test(before) && SECRET_IN_QUERY.test(name))) return true;
  // `api.key` and `API key` are names of two words.
  return names.has(FIRST_WORD.exec(before)?.[0].concat(name));
}

/** The pattern that matches a value without quotes after this name and link. */
function restAfter(before: string, name: string, link: string): RegExp {
  if (link.includes('=')) return /; ?$/.test(before) ? REST_OF_SETTING : REST_OF_PAIR;
  if (link.startsWith(':') && HEADER.test(name)) return REST_OF_LINE;
  return link === ':' ? REST_OF_PAIR : REST_OF_WORD;
}

/** The range of the value at `start`. If its quote or bracket is not closed, it reaches to the end. */
function valueRangeAt(text: string, start: number, rest: RegExp): TextRange {
  OPENING_QUOTE.lastIndex = rest.lastIndex = start;
  const quote = OPENING_QUOTE.exec(text)?.[0];
  if (quote && quote.length > MAX_QUOTE_LENGTH) return [start + quote.length, text.length];
  if (quote) return [start + quote.length, closingQuote(text, start + quote.length, quote)];
  if (text[start] === '{' || text[start] === '[') rest.lastIndex = afterBrackets(text, start);
  const isWhole = rest.lastIndex > start && rest === REST_OF_WORD;
  if (!isWhole) rest.test(text);
  return [start, rest.lastIndex];
}

function closingQuote(text: string, from: number, quote: string): number {
  for (let at = from; at < text.length; at++) {
    // SQL writes a quote inside a text twice.
    if (quote === "'" && text.startsWith("''", at)) at++;
    else if (text.startsWith(quote, at)) return at;
    else if (text[at] === '\\') at++;
  }
  return text.length;
}

function afterBrackets(text: string, from: number): number {
  let depth = 0;
  for (let at = from; at < text.length; at++) {
    const character = text[at];
    if (character === '"') at = closingQuote(text, at + 1, '"');
    else if (character === '{' || character === '[') depth++;
    else if ((character === '}' || character === ']') && --depth === 0) return at + 1;
  }
  return text.length;
}
