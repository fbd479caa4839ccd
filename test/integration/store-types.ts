// Compiled by store-types.test.js: each of these clients is a store as it is.

import { Redis } from 'ioredis';
import Keyv from 'keyv';
import { LRUCache } from 'lru-cache';
import { memoize } from 'proxy-delegate/plugins';
import { createClient } from 'redis';

declare const ioredis: Redis;
const namespace = 'n';

memoize({ namespace, store: createClient({ url: 'redis://127.0.0.1:1' }) });
memoize({ namespace, store: ioredis });
memoize({ namespace, store: new Keyv() });
memoize({ namespace, store: new LRUCache<string, string>({ max: 1 }) });
// @ts-expect-error an object that cannot write
memoize({ namespace, store: { get: () => 1 } });

memoize({ errorIn: ({ error }: { error: Error | null }) => error });
// @ts-expect-error errorIn is a function
memoize({ errorIn: 'error' });
