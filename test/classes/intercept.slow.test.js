import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { transformSync } from 'esbuild';
import { intercept } from 'proxy-delegate/classes';
import { log } from 'proxy-delegate/plugins';
import ts from 'typescript';
import { beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { expectRefusal, recorder } from '../support/index.js';

const compilers = {
  tsc: (source) =>
    ts.transpileModule(source, { compilerOptions: { target: 'es2022', module: 'esnext' } })
      .outputText,
  esbuild: (source) => transformSync(source, { loader: 'ts', target: 'es2022' }).code,
};

describe.each(Object.entries(compilers))('as compiled by %s', (name, compile) => {
  let module;
  beforeAll(async () => {
    const folder = `${import.meta.dirname}/.generated`;
    mkdirSync(folder, { recursive: true });
    writeFileSync(
      `${folder}/${name}.js`,
      compile(readFileSync(`${import.meta.dirname}/decorated.ts`, 'utf8')),
    );
    module = await import(/* @vite-ignore */ `${folder}/${name}.js`);
  });
  beforeEach(() => void module.seen.splice(0));

  it('intercept memoizes methods and getters per instance, inner and #private calls too', () => {
    const [a, b] = [new module.Sample(1, 3), new module.Sample(5, 5)];
    expect([a.variance(), a.variance(), a.mean, a.runs, b.variance(), b.runs]).toEqual([
      1, 1, 2, 2, 0, 2,
    ]);
    expect([module.Sample.count(), module.seen]).toEqual([
      1,
      [...Array(4).fill('call #square'), 'call count'],
    ]);
  });

  it('intercept stacks, keeps a method async, and checks an accessor', async () => {
    const sample = new module.Sample(2);
    expect([await sample.scale(3), sample.scale.name, sample.scale.length]).toEqual([
      7,
      'scale',
      1,
    ]);
    await expect(sample.scale(-1)).rejects.toMatchObject({ code: 'INVALID_VALUE' });
    expectRefusal(() => (sample.limit = 0), 'INVALID_VALUE');
    expect(sample.limit).toBe(1);
  });

  it('intercept covers a whole class, and leaves its base alone', () => {
    const { Car, Engine, seen } = module;
    const car = new Car().drive();
    Car.make();
    new Engine().start();
    expect(seen).toEqual(['construct', 'call drive', 'call start', 'get speed', 'set speed']);
    expect([car.speed, car instanceof Car, car.constructor === Car, Car.name, Car.made]).toEqual([
      10,
      true,
      true,
      'Car',
      1,
    ]);
    expect(new (class extends Car {})().drive().speed).toBe(10);
  });

  it('using and await using dispose a composition, last first', async () => {
    const closed = [];
    await module.closeAll(closed);
    expect(closed).toEqual(['b', 'a', 'd', 'c']);
  });
});

it('intercept takes a class without decorator syntax, and refuses misuse', () => {
  const seen = recorder('call');
  new (intercept(seen)(
    class {
      run() {}
    },
  ))().run();
  expect(seen.seen).toEqual(['call run']);
  expectRefusal(() => intercept(log), 'INVALID_ARGUMENT', /log\(\)/);
  expectRefusal(
    () => intercept()(undefined, { kind: 'field', name: 'x' }),
    'INVALID_ARGUMENT',
    /field "x"/,
  );
  expectRefusal(() => intercept()({}, 'run', {}), 'INVALID_ARGUMENT', /experimentalDecorators/);
});
