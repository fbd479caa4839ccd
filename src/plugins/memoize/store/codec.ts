// A result is stored only if it comes back as it is. Serializers change what they do not know
// silently, so each result makes the round trip once before it is written.

import type { Check } from '../../../base/checks.js';
import { SizeBudget } from '../../../base/value-key.js';
import { isFunction, isObject, isPlain, type Members } from '../../../base/reflect.js';
import { bufferFromBase64, bufferToBase64 } from '../../../compat/buffer.js';
import { hasDroppedMember } from '../../../compat/stores.js';
import { exceededLimit, NOT_JSON } from '../measure.js';
import { digest, type Payload } from './format.js';
import { isSameData } from './same-data.js';

/** superjson, devalue, or anything with their two methods. */
export interface Serializer {
  stringify(value: unknown): string;
  parse(text: string): unknown;
}

export const SERIALIZER: Check = [
  'an object with stringify() and parse(), such as superjson or devalue',
  (value) =>
    isObject(value) && ['stringify', 'parse'].every((name) => isFunction((value as Members)[name])),
];

const JSON_FORMAT = 'json';
/** Ends the name of a format whose text holds Buffers as `{ [BUFFER]: base64 }`. */
const WITH_BUFFERS = '+buffers';
const BUFFER = 'proxy-delegate:Buffer';

/** Turns results into what an entry holds, and back. */
export class Codec {
  readonly #serializer: Serializer | undefined;
  #format: string | undefined;

  constructor(serializer: Serializer | undefined) {
    this.#serializer = serializer;
  }

  /** Throws an error that says why, if the value cannot be stored. */
  pack(value: unknown): Payload {
    if (value === undefined) return {};
    const limit = exceededLimit(value, this.#serializer ? 'serializer' : 'json', new SizeBudget());
    if (limit && limit !== NOT_JSON) throw new Error(`it holds ${limit}`);
    const payload =
      !limit && (this.#serializer ? this.#asText(this.#serializer, value) : asJson(value));
    if (payload && isSameData(value, this.#read(payload))) return payload;
    throw new Error(
      `it would not come back from ${this.#serializer ? 'the serializer' : 'JSON'} as it is`,
    );
  }

  /** Returns nothing for a text that is damaged, or that another serializer wrote. */
  unpack(payload: Payload): { value: unknown } | undefined {
    try {
      return { value: this.#read(payload) };
    } catch {
      return undefined;
    }
  }

  #asText(serializer: Serializer, value: unknown): Payload {
    // superjson cannot read a Buffer back, and devalue returns a Uint8Array for it.
    let format = this.#formatOf(serializer);
    const plain = replaced(value, (one) => {
      const base64 = bufferToBase64(one);
      if (base64 === undefined) return undefined;
      format = this.#formatOf(serializer) + WITH_BUFFERS;
      return { [BUFFER]: base64 };
    });
    const text = serializer.stringify(plain);
    if (typeof text !== 'string') throw new Error('stringify() gave no string');
    return { format, text };
  }

  #read(payload: Payload): unknown {
    if (!('text' in payload)) return payload.value;
    const { format, text } = payload;
    if (format === JSON_FORMAT) return JSON.parse(text);
    const serializer = this.#serializer;
    if (!serializer || !format.startsWith(this.#formatOf(serializer))) {
      throw new Error('another serializer wrote it');
    }
    const value = serializer.parse(text);
    if (!format.endsWith(WITH_BUFFERS)) return value;
    return replaced(value, (one) =>
      isPlain(one) && BUFFER in one ? bufferFromBase64(one[BUFFER] as string) : undefined,
    );
  }

  /** A serializer is known by how it writes a sample, since one may misread another's text. */
  #formatOf(serializer: Serializer): string {
    return (this.#format ??= `(${digest(String(serializer.stringify({ sample: [1, 'a'] })))})`);
  }
}

function asJson(value: unknown): Payload {
  const text = JSON.stringify(value) ?? 'null';
  return hasDroppedMember(text) ? { format: JSON_FORMAT, text } : { value: JSON.parse(text) };
}

/** A copy of the arrays and plain objects in a value, with what `replace` returns for their members. */
function replaced(value: unknown, replace: (value: object) => unknown): unknown {
  const copies = new Map<object, unknown>();
  function copyOf(one: unknown): unknown {
    if (!isObject(one)) return one;
    const known = copies.get(one) ?? replace(one);
    if (known) return (copies.set(one, known), known);
    if (!Array.isArray(one) && !isPlain(one)) return one;
    // A spread keeps a member that is named __proto__ as a member.
    const copy = (Array.isArray(one) ? one.slice() : { ...one }) as Members;
    if (!Object.getPrototypeOf(one)) Object.setPrototypeOf(copy, null);
    copies.set(one, copy);
    for (const name of Object.keys(copy)) copy[name] = copyOf(copy[name]);
    return copy;
  }
  return copyOf(value);
}
