// For the integration tests too, whose own ioredis is too new for unstorage.

export { createCache } from 'cache-manager';
export { createStorage } from 'unstorage';
export { default as redisDriver } from 'unstorage/drivers/redis';
