import { AsyncLocalStorage } from 'node:async_hooks';
import { Controller, Dependencies, Get, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { delegate, dynamic, lazy } from 'proxy-delegate';
import { expect, it, onTestFinished } from 'vitest';
import { pause } from '../support/index.js';

class Tenant {
  #name;
  constructor(name) {
    this.#name = name;
  }
  get name() {
    return this.#name;
  }
}

class Database {
  users = { find: async (tenant) => `users of ${tenant}` };
  async ping() {
    return 'pong';
  }
}

async function boot(isShaped) {
  const requests = new AsyncLocalStorage();
  const built = [];
  const current = dynamic(() => requests.getStore());
  const database = lazy(async () => (built.push(1), await pause(5), new Database()));

  class Users {
    constructor(tenant, db) {
      Object.assign(this, { tenant, users: db.users });
    }
    async list() {
      return `${await this.users.find(this.tenant.name)} for ${this.tenant.name}`;
    }
  }
  Get()(Users.prototype, 'list', Object.getOwnPropertyDescriptor(Users.prototype, 'list'));
  Dependencies(Tenant, Database)(Users);
  Controller('users')(Users);

  class App {}
  const tenant = delegate(current, isShaped ? { shape: Tenant } : {});
  Module({
    controllers: [Users],
    providers: [
      { provide: Tenant, useValue: tenant },
      {
        provide: Database,
        useFactory: () => delegate(database, { shape: [Database, 'users.find'] }),
      },
    ],
  })(App);

  const app = await NestFactory.create(App, { logger: false, abortOnError: false });
  app.use((request, _, next) => requests.run(new Tenant(request.headers['x-tenant']), next));
  await app.listen(0, '127.0.0.1');
  onTestFinished(() => app.close());
  return { app, built };
}

it('a Nest application boots with providers that have no target yet', async () => {
  const { app, built } = await boot(true);
  expect([built, app.get(Database) instanceof Database]).toEqual([[], true]);
  const url = `${await app.getUrl()}/users`;
  const ask = async (name) => (await fetch(url, { headers: { 'x-tenant': name } })).text();
  expect(await Promise.all(['north', 'south'].map(ask))).toEqual([
    'users of north for north',
    'users of south for south',
  ]);
  expect([await app.get(Database).ping(), built]).toEqual(['pong', [1]]);
});

it('it shuts down without building a client that nobody has called', async () => {
  const { app, built } = await boot(true);
  await app.close();
  expect(built).toEqual([]);
});

it('it cannot boot without the shape', async () => {
  await expect(boot(false)).rejects.toMatchObject({ code: 'NO_TARGET' });
});
