/** Controls, line and paragraph separators, and the marks that reverse the direction of text. */
const UNSAFE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** Escapes the characters that could break a log line or control a terminal. */
export function printable(text: string): string {
  // search() is much faster than a replace() that finds nothing.
  if (text.search(UNSAFE) < 0) return text;
  return text.replace(
    UNSAFE,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
