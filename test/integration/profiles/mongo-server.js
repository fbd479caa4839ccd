// The MongoDB server that the tests of mongodb and mongoose share.

import { MongoClient } from 'mongodb';
import { startMongo } from '../tools.js';

/** A dead server is given up on after this time, and not after 30 s. */
export const TIMEOUTS = { serverSelectionTimeoutMS: 1500 };

export const USERS = ['Ada', 'Grace', 'Edsger', 'Barbara', 'Alan'].map((name, at) => ({
  _id: at + 1,
  name,
}));

async function onApp({ url }, work) {
  const client = new MongoClient(url);
  return work(client.db('app')).finally(() => client.close());
}

/** The calls read `users` in the database `app`, and write to `notes`. */
export const mongoServer = {
  async start() {
    const server = await startMongo();
    await onApp(server, async (app) => {
      await app.collection('users').insertMany(USERS);
      await app.createCollection('notes');
    });
    return server;
  },
  countWrites: (server) => onApp(server, (app) => app.collection('notes').countDocuments()),
};
