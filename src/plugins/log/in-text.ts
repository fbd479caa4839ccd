// Secrets inside a text. Each repeat in these patterns is bounded, or stops where the next match
// could begin, so the time that a text takes is linear in its length.

import { MASK, type SecretNames } from './names.js';

/** Every form below holds one of these, so most texts are settled by this one test. */
const HINT = /[:=]|(?:bearer|basic|password|by)\s|eyJ|--|<\//i;

/** A password may hold a raw `@` or `/`. Digits before a `/` are a port. */
const URL_PASSWORD =
  /(:\/\/[^\s:/?#"[]{0,256}:)(?!\d+[/?#])(?:[^\s"/]+|[^\s"@]{1,256})(?=@)|(https?:\/\/)[^\s:/?#"@]+(?=@[^\s:/?#"@]+(?::\d+)?(?:[\s/?#"]|$))/g;
const SCHEME = /\b(bearer|basic)([ \t]+)([^\s"'\\,;]+)/gi;
const PLAIN_WORD = /^[A-Z]?[a-z]{1,14}[.:)!?]?$/;
const SQL_PASSWORD = /\b((?:password|identified by)\s{1,9}')[^']*(?:''[^']*)*/gi;
const JWT = /(?<![\w-])eyJ[\w-]+\.[\w-]+\.[\w-]*/g;
const PRIVATE_KEY = /(-----BEGIN [A-Z ]{0,30}PRIVATE KEY-----)[^]*?(?=-----END|$)/g;

/** A name, what leads from it to its value, and the value. */
const NAMED = [
  // An element of XML.
  /(<(?:\w{1,20}:)?([\w-]{1,200})(?: [^<>]{0,500})?>)[^<]+(?=<\/)/g,
  // A field of a multipart form.
  /(; name="([^"\r\n]{1,200})"\r\n\r\n)[^\r]+/g,
  // An option of a command line.
  /((?<!\S)--([\w-]{1,200}) +)(?:"[^"]*"|'[^']*'|[^\s-]\S*)/g,
  // A header with no space after its colon.
  /(^(authorization|cookie|x-[\w-]{1,50}):)\S[^\r\n]*/gim,
];

/** `name=`, `"name":` or `Name: `, as in a query, SQL, a connection string, JSON or a header. */
const LABEL =
  /(?<![\w-])([\w-]{1,200})(?:\\{0,7}["'] ?:\s{0,9}|(?:\\{0,7}["'`\]])?[ \t]{1,40}=>?[ \t]{0,9}|(?:\\{0,7}["`\]]|%5D)?=|: {1,9})/g;
const SECRET_IN_QUERY = /^(key|sig|(.*-)?signature)$/i;
const HEADER = /(authorization|cookie)$/i;

const OPENING_QUOTE = /\\{0,7}["']/y;
const REST_OF_LINE = /[^\r\n]*/y;
const REST_OF_PAIR = /[^\s&;"]*/y;
const REST_OF_SETTING = /[^\r\n;"]*/y;
const REST_OF_WORD = /[^\s,}]*/y;

/** The text, with the secrets that its form gives away masked. */
export function maskText(text: string, names: SecretNames): string {
  if (!HINT.test(text)) return text;
  const masked = text
    .replace(PRIVATE_KEY, `$1${MASK}`)
    .replace(URL_PASSWORD, `$1$2${MASK}`)
    .replace(SCHEME, maskScheme)
    .replace(SQL_PASSWORD, `$1${MASK}`)
    .replace(JWT, MASK);
  const maskNamed = (whole: string, lead: string, name: string): string =>
    names.has(name) ? lead + MASK : whole;
  return NAMED.reduce((rest, form) => rest.replace(form, maskNamed), maskLabelled(masked, names));
}

/** The parts of a text that `maskText` would mask. */
export function secretsIn(text: string, names: SecretNames): string[] {
  const masked = maskText(text, names);
  if (masked === text) return [];
  const [first, ...kept] = masked.split(MASK);
  let at = first!.length;
  return kept.map((piece, index) => {
    const start = at;
    const end = index < kept.length - 1 ? text.indexOf(piece, at + 1) : text.length - piece.length;
    at = end + piece.length;
    return text.slice(start, Math.max(start, end));
  });
}

/** "Basic plan" and "Bearer token" are prose. */
function maskScheme(whole: string, scheme: string, gap: string, word: string): string {
  const isProse = scheme === 'Bearer' ? word === 'token' : PLAIN_WORD.test(word);
  return isProse ? whole : scheme + gap + MASK;
}

function maskLabelled(text: string, names: SecretNames): string {
  let masked = '';
  let done = 0;
  LABEL.lastIndex = 0;
  for (let label; (label = LABEL.exec(text));) {
    const name = label[1]!;
    const before = text[label.index - 1];
    const inQuery = before === '?' || before === '&';
    if (!names.has(name) && !(inQuery && SECRET_IN_QUERY.test(name))) continue;
    const [start, end] = valueAt(text, LABEL.lastIndex, restAfter(label[0], name, before));
    if (start === end) continue;
    masked += text.slice(done, start) + MASK;
    done = LABEL.lastIndex = end;
  }
  return masked + text.slice(done);
}

/** How far a value without quotes reaches. */
function restAfter(label: string, name: string, before: string | undefined): RegExp {
  if (label.includes('=')) return before === ';' ? REST_OF_SETTING : REST_OF_PAIR;
  return HEADER.test(name) && label[name.length] === ':' ? REST_OF_LINE : REST_OF_WORD;
}

/** Where the value that begins at `start` stands. One that is not closed reaches to the end. */
function valueAt(text: string, start: number, rest: RegExp): [start: number, end: number] {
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
