// The results and the client that the workloads use in place of a network.

import { createRequire } from 'node:module';

const completionOf = (tokens) => ({
  id: 'chat-1',
  choices: [{ index: 0, message: { role: 'assistant', content: 'Hello' }, finish_reason: 'stop' }],
  usage: { total_tokens: tokens },
});

/** As in the openai SDK: the request is under way, and its answer is parsed only for a subscriber. */
export class SdkPromise extends Promise {
  static answering = (tokens) => new SdkPromise(Promise.resolve(tokens));

  constructor(response) {
    super((resolve) => resolve(null));
    this.response = response;
  }

  then(onValue, onError) {
    return (this.parsed ??= this.response.then(completionOf)).then(onValue, onError);
  }
}

/** A lazy query. Each step returns a new one. */
export class Query {
  constructor(value, fails) {
    this.value = value;
    this.fails = fails;
  }

  plus(amount) {
    return new Query(this.value + amount, this.fails);
  }

  then(onValue, onError) {
    return (this.fails ? Promise.reject('busy') : Promise.resolve(this.value)).then(
      onValue,
      onError,
    );
  }

  async *[Symbol.asyncIterator]() {
    yield this.value;
  }
}

const requireRealPackage = createRequire(new URL('../test/real-packages/', import.meta.url));

/** The real client, with a `fetch` that answers in the process. */
export function openaiClient() {
  const { OpenAI } = requireRealPackage('openai');
  const fetch = async (_, { body }) => Response.json(completionOf(JSON.parse(body).max_tokens));
  return new OpenAI({ apiKey: 'dummy', baseURL: 'http://127.0.0.1:1', maxRetries: 0, fetch });
}
