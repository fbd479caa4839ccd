import 'reflect-metadata';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Controller, Get, Module, UseGuards } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { intercept, required, singleton } from 'proxy-delegate/classes';
import ts from 'typescript';
import { afterAll, beforeAll, expect, it } from 'vitest';

const ordersOf = (items) =>
  items.length < 2
    ? [items]
    : items.flatMap((item) =>
        ordersOf(items.filter((other) => other !== item)).map((rest) => [item, ...rest]),
      );

const GUARD = '@UseGuards(HasKey)';
const ROUTE = "@Get(':id')";
const OURS = ['@intercept(watcher)', '@applyDecorators(intercept(watcher))'];

/** The decorators on the class and on its method. `PATH` is the controller's own. */
const cases = [
  ...[...OURS, '@singleton'].flatMap((ours) =>
    ordersOf(['@Controller(PATH)', ours, GUARD]).map((order) => [order, [ROUTE]]),
  ),
  ...OURS.flatMap((ours) =>
    ordersOf([ROUTE, ours, GUARD]).map((order) => [['@Controller(PATH)'], order]),
  ),
  ...ordersOf(['@Controller(PATH)', OURS[0]]).map((order) => [order, [GUARD, OURS[0], ROUTE]]),
  // A guard on each side of ours: the later one extends the list of the earlier.
  ...[...OURS, '@singleton'].flatMap((ours) =>
    ordersOf([GUARD, '@UseGuards(Allows)']).map(([outer, inner]) => [
      ['@Controller(PATH)', outer, ours, inner],
      [ROUTE],
    ]),
  ),
].map(([onClass, onMethod], index) => ({
  index,
  onClass: onClass.join(' '),
  onMethod: onMethod.join(' '),
}));

const source = `
import { applyDecorators, Controller, Get, Inject, Injectable, Module, Param, ParseIntPipe, Query, UseGuards } from '@nestjs/common';
import { intercept, singleton } from 'proxy-delegate/classes';

export const calls: string[] = [];
const watcher = {
  call: (op, next) => (calls.push(op.path), next(op)),
  construct: (op, next) => next(op),
};

export class HasKey {
  canActivate(context) { return context.switchToHttp().getRequest().headers.key === 'yes'; }
}
class Allows {
  canActivate() { return true; }
}

@intercept(watcher) @Injectable()
class Users {
  constructor(@Inject('PREFIX') private prefix: string) {}
  name(id: number) { return this.prefix + (id + 1); }
}

${cases
  .map(
    ({ index, onClass, onMethod }) => `
${onClass.replace('PATH', `'c${index}'`)}
class C${index} {
  @Inject('PREFIX') private prefix: string;
  constructor(private users: Users) {}
  ${onMethod}
  find(@Param('id', ParseIntPipe) id: number, @Query('q') q: string) {
    return [this.users.name(id), this.prefix, q];
  }
}`,
  )
  .join('\n')}

@intercept(watcher) @Controller('heir')
class Heir extends C0 {}

@Module({
  controllers: [Heir, ${cases.map(({ index }) => `C${index}`)}],
  providers: [Users, { provide: 'PREFIX', useValue: 'user' }],
})
export class App {}
`;

let built, app, url;

async function serve(Root) {
  const served = await NestFactory.create(Root, { logger: false, abortOnError: false });
  await served.listen(0, '127.0.0.1');
  return served;
}

beforeAll(async () => {
  // The folder .generated beside this file is emptied by the tests of the manual.
  const folder = join(import.meta.dirname, 'nest/.generated');
  mkdirSync(folder, { recursive: true });
  const compilerOptions = {
    target: 'es2022',
    module: 'esnext',
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
  };
  writeFileSync(`${folder}/app.js`, ts.transpileModule(source, { compilerOptions }).outputText);
  built = await import(/* @vite-ignore */ `${folder}/app.js`);
  app = await serve(built.App);
  url = await app.getUrl();
});
afterAll(() => app?.close());

async function expectServed(path, calls) {
  built.calls.length = 0;
  const denied = await fetch(`${url}/${path}/1`);
  const allowed = await fetch(`${url}/${path}/1?q=a`, { headers: { key: 'yes' } });
  expect([denied.status, await allowed.json(), built.calls]).toEqual([
    403,
    ['user2', 'user', 'a'],
    calls,
  ]);
}

it.each(cases)('guards, injection and parameters hold: $onClass class { $onMethod }', (one) =>
  expectServed(`c${one.index}`, one.onClass.includes('singleton') ? ['name'] : ['find', 'name']),
);

it('an intercepted subclass inherits routes and guards, and is intercepted once', () =>
  expectServed('heir', ['find', 'name']));

it('a guard holds on a class that tools have wrapped without decorator syntax', async () => {
  class Plain {
    find() {}
  }
  Get()(Plain.prototype, 'find', Object.getOwnPropertyDescriptor(Plain.prototype, 'find'));
  const Wrapped = required(singleton(Plain), ['find']);
  UseGuards(built.HasKey)(Wrapped);
  Controller('plain')(Wrapped);
  class Root {}
  Module({ controllers: [Wrapped] })(Root);
  const other = await serve(Root);
  const { status } = await fetch(`${await other.getUrl()}/plain`).finally(() => other.close());
  expect(status).toBe(403);
});

it('metadata is found on the class, its members and their functions', () => {
  class Model {
    static make() {}
    get size() {
      return 1;
    }
    run() {}
  }
  const functions = () => [
    Model.prototype.run,
    Object.getOwnPropertyDescriptor(Model.prototype, 'size').get,
  ];
  const members = [undefined, 'make', 'run', 'field'];
  for (const member of members) Reflect.defineMetadata('mark', member ?? 'class', Model, member);
  for (const fn of functions()) Reflect.defineMetadata('mark', 'function', fn);

  const pass = (op, next) => next(op);
  const Made = intercept({ call: pass, get: pass, construct: pass })(Model);
  expect([
    members.map((member) => Reflect.getMetadata('mark', Made, member)),
    Reflect.getOwnMetadata('mark', Made),
    Reflect.getOwnMetadata('mark', Made, 'run'),
    functions().map((fn) => Reflect.getOwnMetadata('mark', fn)),
  ]).toEqual([['class', 'make', 'run', 'field'], 'class', 'run', ['function', 'function']]);
});
