// Reduces source text to the code that the guesses of this folder look at, in linear time.
//
// For: any JavaScript. It is no parser.
// Breaks when: a regular expression with a quote or a brace in it follows `)`, `}` or a keyword other
// than `return`. That `/` is read as a division.

import { originalSourceOf } from './originals.js';

export const CLASS_SYNTAX = /^class[\s{]/;

/**
 * The source of a function without its comments and the contents of its literals. A string or a
 * regular expression becomes `""`, except a quoted name such as `"title"`. The template `a${b}c`
 * becomes `0(b)`.
 */
export function codeOf(fn: unknown): string {
  const text = originalSourceOf(fn);
  const endOfLiteral = literalFinder(text);
  /** For each open brace, whether it began a substitution in a template. */
  const braces: boolean[] = [];
  const parts: string[] = [];
  const special = /[`{}"'/]/g;
  let at = 0;
  for (let found; (found = special.exec(text)); special.lastIndex = at) {
    const [char, start] = [found[0], found.index];
    parts.push(text.slice(at, start));
    if (char === '`' || (char === '}' && braces.pop())) {
      at = endOfTemplatePart(text, start);
      const opens = text[at - 1] === '{';
      if (opens) braces.push(true);
      parts.push(char === '}' ? ')' : '0', opens ? '(' : '');
    } else if (char === '{' || char === '}') {
      if (char === '{') braces.push(false);
      parts.push(char);
      at = start + 1;
    } else {
      at = endOfLiteral(start) ?? start + 1;
      parts.push(placeholderFor(text.slice(start, at)));
    }
  }
  return parts.join('') + text.slice(at);
}

function placeholderFor(token: string): string {
  // A comment keeps its line breaks, since a line break can end a field.
  if (/^\/[/*]/.test(token)) return token.replace(/.+/g, ' ');
  return token.length === 1 || /^["']\w+["']$/.test(token) ? token : '""';
}

/** The index after the backtick or the `${` that ends the text of a template. */
function endOfTemplatePart(text: string, start: number): number {
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === '\\') at++;
    else if (text[at] === '`') return at + 1;
    else if (text.startsWith('${', at)) return at + 2;
  }
  return text.length;
}

/** Returns a function that finds the end of the comment, string or regular expression at an index. */
function literalFinder(text: string): (start: number) => number | undefined {
  /** By opening character: the end of a line on which it was not closed. That line is scanned once. */
  const unclosedUntil: Record<string, number> = {};
  return (start) => {
    const opener = text[start]!;
    if (text.startsWith('//', start)) return indexOrEnd(text, '\n', start);
    if (text.startsWith('/*', start)) return indexOrEnd(text, '*/', start + 2) + 2;
    if (start < (unclosedUntil[opener] ?? 0)) return undefined;
    if (opener === '/' && !expectsOperand(text, start)) return undefined;
    let inCharacterClass = false;
    let at = start + 1;
    for (; at < text.length && text[at] !== '\n'; at++) {
      const char = text[at];
      if (char === '\\') at += text.startsWith('\r\n', at + 1) ? 2 : 1;
      else if (char === opener && !inCharacterClass) return at + 1;
      else if (opener === '/' && (char === '[' || char === ']')) inCharacterClass = char === '[';
    }
    unclosedUntil[opener] = at;
    return undefined;
  };
}

function indexOrEnd(text: string, part: string, from: number): number {
  const index = text.indexOf(part, from);
  return index < 0 ? text.length : index;
}

/** Whether a `/` at this index starts a regular expression, as opposed to a division. */
function expectsOperand(text: string, index: number): boolean {
  while (/\s/.test(text.charAt(index - 1))) index--;
  return /[(,=:[!&|?{;>]/.test(text.charAt(index - 1)) || text.endsWith('return', index);
}

/**
 * The code directly inside the last pair of braces, with each inner pair emptied to `{}`. It is
 * `undefined` if the braces do not balance.
 */
export function lastBlockOf(code: string): string | undefined {
  let depth = 0;
  let body = '';
  for (const char of code) {
    if (char === '}') depth--;
    if (depth === 1) body += char;
    if (char === '{' && depth++ === 0) body = '';
  }
  return depth ? undefined : body;
}

/** The body of a class, with `§` for each pair of round or square brackets: `a = §; b§ {}`. */
export function outlineOf(code: string): string | undefined {
  const body = lastBlockOf(code);
  if (body === undefined) return undefined;
  let depth = 0;
  let outline = '';
  for (const char of body) {
    if (char === '(' || char === '[') depth++;
    else if (char === ')' || char === ']') outline += --depth ? '' : '§';
    else if (!depth) outline += char;
  }
  return depth ? undefined : outline;
}
