// At these sizes a linear pattern takes a fraction of a second, and a quadratic one takes longer than
// the time limit of a test. Each text is read in a process of its own, which can be stopped.

import { spawnSync } from 'node:child_process';
import { buildSync } from 'esbuild';
import { expect, it } from 'vitest';
import { ROOT } from '../support/node.js';

const LENGTH = 600_000;
const many = (part, length = LENGTH) => part.repeat(length / part.length);

const { text: script } = buildSync({
  stdin: {
    resolveDir: ROOT,
    contents: `
      import { readFileSync } from 'node:fs';
      import { delegate } from './src/index.ts';
      import { factoryOnly, intercept, recast, required, singleton } from './src/classes.ts';

      const extend = new Function('Base', 'return class extends Base {' + readFileSync(0, 'utf8') + '}');
      const Class = extend(class {});
      const tools = {
        singleton: () => singleton(Class).run(),
        subclass: () => new (extend(singleton(class {})))(),
        required: () => new (extend(required(class {}, ['title'])))(),
        recast: () => recast({}, Class),
        self: () => delegate(new Class(), { self: true }).run(),
        intercept: () => intercept({ call: (op, next) => next(op), construct: (op, next) => next(op) })(Class, { kind: 'class' }),
        factoryOnly: () => (class extends factoryOnly(Class, { via: 'run' }) {}).run(),
      };
      for (const [name, use] of Object.entries(tools)) {
        try {
          use();
          console.log(name);
        } catch (error) {
          console.log(error.name === 'DelegateError' ? name : error);
        }
      }`,
  },
  bundle: true,
  platform: 'node',
  minify: true,
  write: false,
}).outputFiles[0];

/** The same code in a static method and in an instance method. It is parsed, and never runs. */
const inMethods = (code) =>
  ['static', ''].map((kind) => `${kind} run(go) { if (go) { ${code} } }`).join('\n');

it.each([
  ['a table of numbers', inMethods(`return [${many('1234,')}]`)],
  ['a table in a static field', `static table = [${many('1234,')}]; ${inMethods('')}`],
  ['a table in a default parameter', `other(a = [${many('1234,')}]) {} ${inMethods('')}`],
  ['a long name', inMethods(many('a'))],
  ['a long name with underscores', inMethods(many('_privateGet'))],
  ['a long text with escapes', inMethods(`"${many('\\\\\\"')}"; \`${many('\\\\')}\``)],
  ['a misread quote before escapes', inMethods(`if (go) /"${many('\\"')}/.test(go)\n`)],
  ['a misread backtick before escapes', inMethods(`if (go) /\`${many('\\\\')}/.test(go)`)],
  ['many comparisons and divisions', inMethods(many('go++ / 2 > go;'))],
  ['many spaces before a private name', `${many(' ')}#a; ${inMethods('this.#a')}`],
  ['many empty lines', `title = undefined${many(' ')}+ 1; ${many('\n')} b; ${inMethods('')}`],
  ['many static fields', `${many('static a\n', LENGTH / 2)} ${inMethods('')}`],
  ['many aliases of this', inMethods(many('var me = this; ab(this,cd);'))],
  ['many properties named return', inMethods(`go${many('.return', 20_000)};`.repeat(30))],
  [
    'many methods',
    Array.from({ length: 20_000 }, (_, at) => `m${at}() { return ${at} }`).join('') + inMethods(''),
  ],
])('every tool that reads source text finishes on a class with %s', (_, body) => {
  const { stdout, stderr, signal } = spawnSync(process.execPath, ['-e', script], {
    input: body,
    encoding: 'utf8',
    timeout: 60_000,
  });
  expect([signal, stderr]).toEqual([null, '']);
  expect(stdout).toBe('singleton\nsubclass\nrequired\nrecast\nself\nintercept\nfactoryOnly\n');
});
