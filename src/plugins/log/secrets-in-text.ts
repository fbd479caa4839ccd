// Secrets inside a text. Each repeat in these patterns is bounded, or stops where the next match
// could begin, so the time that a text takes is linear in its length.

import { MASK, type SecretNames } from './names.js';

type TextRange = [start: number, end: number];

/** Every form below holds one of these, so most texts are settled by this one test. */
const TEXT_HINT = /[:=]|(?:bearer|basic|password|by)\s|eyJ|--|<\/|["'],|%[23]/i;

/** Each match ends in a secret, and its first group is what leads up to that. */
const FORMS = [
  /(-----BEGIN [A-Z ]{0,30}PRIVATE KEY-----)[^]*?(?=-----END|$)/g,
  // A URL's password may hold a raw `@` or `/`. Digits before a `/` are a port.
  /(:\/\/[^\s:/?#"[]{0,256}:)(?!\d+[/?#])(?:[^\s"/]+|[^\s"@]{1,256})(?=@)/g,
  // A token in the place of a URL's user.
  /(https?:\/\/)[^\s:/?#"@]+(?=@[^\s:/?#"@]+(?::\d+)?(?:[\s/?#"]|$))/g,
  // A password in SQL, and in PostgreSQL's two other kinds of quotes.
  /\b((?:password|identified(?: with \w{1,40})? by)\s{1,9}')[^']*(?:''[^']*)*/gi,
  /\b(password\s{1,9}E')(?:[^'\\]|\\.|''){0,1000}/gi,
  /\b(password\s{1,9}(\$\w{0,20}\$))[^]*?(?=\2|$)/gi,
  // A JWT.
  /(?<![\w-])()eyJ[\w-]+\.[\w-]+\.[\w-]*/g,
];

/** The same, where the second group has to be a secret's name. */
const NAMED_FORMS = [
  // An element of XML.
  /(<(?:\w{1,20}:)?([\w-]{1,200})(?: [^<>]{0,500})?>)(?:<!\[CDATA\[[^]{0,500}?]]>|[^<]+)(?=<\/)/g,
  // A field of a multipart form.
  /(; name="([^"\r\n]{1,200})"(?:\r\n[^\r]{1,200}){0,3}\r\n\r\n)[^\r]+/g,
  // An option of a command line.
  /((?<!\S)--([\w-]{1,200}) +)(?:"[^"]*"|'[^']*'|[^\s-]\S*)/g,
  // A header with no space after its colon.
  /(^(authorization|cookie|x-[\w-]{1,50}):)\S[^\r\n]*/gim,
];

const SCHEME = /\b((bearer|basic)[ \t]+)([^\s"'\\,;&]+)/gi;
const PLAIN_WORD = /^[A-Z]?[a-z]{1,14}[.:)!?]?$/;

/** JSON inside JSON has backslashes before its quotes. */
const QUOTE = /\\{0,7}["'`]/.source;
/** What may stand between a name and its value. */
const LINKS = [
  // `"name": value`
  String.raw`${QUOTE} ?:\s{0,9}`,
  // `["name", "value"]`, and `{"name": "name", "value": "value"}`
  String.raw`${QUOTE},\s{0,40}(?:(?:${QUOTE})?[vV]alue(?:${QUOTE})?: ?|(?=${QUOTE}|\[))`,
  // `key="name" value="value"` in XML, and `value:` on the next line in YAML
  String.raw`${QUOTE}\s{1,9}[vV]alue=|(?:${QUOTE})?\r?\n[ \t]{0,40}value: ?`,
  // `name = value`, and `'name' => value`
  String.raw`(?:${QUOTE}|])?[ \t]{1,40}=>?[ \t]{0,9}`,
  // `name=value`. In `name= other=1` the value is empty.
  String.raw`(?:\\{0,7}["\`\]])?=(?: (?![\w-]{1,200}=))?`,
  // `name: value` and `name:value`, but not `name::member` or `name://host`
  String.raw` ?:(?!:|//)(?:\s{0,40}(?=${QUOTE})|[ \t]{0,9})`,
];
const LABEL = new RegExp(String.raw`(?<![\w-])([\w-]{1,200})(${LINKS.join('|')})`, 'g');
const FIRST_WORD = /(?<![\w-])[\w-]{1,20}[. ]$/;
const LINE_START = /(?:^|\n)[ \t-]*$/;
const LIST_START = /\[\s*\\*["']$/;
const SECRET_IN_QUERY = /^(key|sig|(.*-)?signature)$/i;
const HEADER = /(authorization|cookie)$/i;

const OPENING_QUOTE = new RegExp(QUOTE, 'y');
const REST_OF_LINE = /[^\r\n]*/y;
/** A block takes in the indented lines after it. */
const REST_OF_YAML = /[|>][+-]?(?:\r?\n[ \t][^\r\n]*)+|[^\r\n]*/y;
const REST_OF_PAIR = /[^\s&;"]*/y;
const REST_OF_SETTING = /[^\r\n;"]*/y;
const REST_OF_WORD = /[^\s,}]*/y;

/** A space, `%`, `:`, `=` or `]` as a URL writes it. */
const ENCODED = /%(?:2[05]|3[AD]|5D)/i;
const ESCAPE = /%[\dA-F]{2}/gi;
/** How many times a text is decoded, for a URL in the query of a URL in the query of another. */
const DECODINGS = 3;

/** The text, with the secrets that its form gives away masked. */
export function maskText(text: string, names: SecretNames): string {
  if (!TEXT_HINT.test(text)) return text;
  let masked = '';
  let done = 0;
  for (const [start, end] of secretRangesIn(text, names).sort(([a], [b]) => a - b)) {
    if (start > done || !masked) masked += text.slice(done, start) + MASK;
    done = Math.max(done, end);
  }
  return masked + text.slice(done);
}

/** The parts of a text that `maskText` would mask, as they stand and as a server decodes them. */
export function secretsIn(text: string, names: SecretNames): string[] {
  const secrets = TEXT_HINT.test(text)
    ? secretRangesIn(text, names).map((range) => text.slice(...range))
    : [];
  return secrets.flatMap((secret) => [secret, decoded(secret)]);
}

/** Each escape becomes one character, so a byte outside ASCII is not read as UTF-8. */
function decoded(text: string): string {
  return text.replace(ESCAPE, (escape) => String.fromCharCode(parseInt(escape.slice(1), 16)));
}

function secretRangesIn(text: string, names: SecretNames, decodings = DECODINGS): TextRange[] {
  const ranges = labelledIn(text, names);
  function find(form: RegExp, isSecret?: (match: RegExpExecArray) => boolean): void {
    form.lastIndex = 0;
    for (let match; (match = form.exec(text));)
      if (!isSecret || isSecret(match))
        ranges.push([match.index + match[1]!.length, form.lastIndex]);
  }
  for (const form of FORMS) find(form);
  for (const form of NAMED_FORMS) find(form, (match) => names.has(match[2]));
  // "Basic plan" and "Bearer token" are prose.
  find(SCHEME, ([, , scheme, word]) =>
    scheme === 'Bearer' ? word !== 'token' : !PLAIN_WORD.test(word!),
  );
  const inner =
    decodings > 0 && ENCODED.test(text) ? secretRangesIn(decoded(text), names, decodings - 1) : [];
  return inner.length > 0 ? ranges.concat(beforeDecoding(text, inner)) : ranges;
}

/** Where spans of the decoded text stand in the text itself. */
function beforeDecoding(text: string, ranges: TextRange[]): TextRange[] {
  const escapes = new Set(Array.from(text.matchAll(ESCAPE), ({ index }) => index));
  const offsets: number[] = [];
  for (let at = 0; at <= text.length; at += escapes.has(at) ? 3 : 1) offsets.push(at);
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

/** How far a value without quotes reaches. */
function restAfter(before: string, name: string, link: string): RegExp {
  if (link.includes('=')) return /; ?$/.test(before) ? REST_OF_SETTING : REST_OF_PAIR;
  if (link.startsWith(':') && HEADER.test(name)) return REST_OF_LINE;
  return link === ':' ? REST_OF_PAIR : REST_OF_WORD;
}

/** Where the value that begins at `start` stands. One that is not closed reaches to the end. */
function valueRangeAt(text: string, start: number, rest: RegExp): TextRange {
  OPENING_QUOTE.lastIndex = rest.lastIndex = start;
  const quote = OPENING_QUOTE.exec(text)?.[0];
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
