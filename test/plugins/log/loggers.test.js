import { delegate } from 'proxy-delegate';
import { log } from 'proxy-delegate/plugins';
import { describe, expect, it } from 'vitest';
import { consoleOf } from '../../support/console.js';
import { expectRefusal, thrownBy } from '../../support/index.js';

/** The members by which each logger is known. */
const LOGGERS = {
  pino: 'info error',
  bunyan: 'info error addSerializers',
  winston: 'info error log transports',
  consola: 'info error log withTag',
  Nest: 'log warn error',
};

const untimed = (key, value) =>
  typeof value === 'string' ? value.replace(/ \([\d.]+ ms\)$/, '') : value;

/** The calls that a logger with these methods gets while `act` uses a delegate. */
function heardBy(methods, act, options) {
  const calls = [];
  const hear = (name) => [name, (...args) => calls.push([name, ...args])];
  const to = Object.fromEntries(methods.split(' ').map(hear));
  const target = Object.assign(function Row() {}, {
    size: 1,
    give: (value) => value,
    take() {},
    fail(thrower) {
      throw thrower();
    },
  });
  act(delegate(target, { plugins: [log({ to, ...options })] }));
  return calls.map((call) => call.map((arg) => untimed('', arg)));
}

const failureIn = (logger, error, ...more) =>
  heardBy(LOGGERS[logger] ?? logger, (p) => thrownBy(() => p.fail(() => error, ...more)))[0];
const lineOf = (act, options) => heardBy(LOGGERS.Nest, act, options)[0][1];
const shown = (value) =>
  lineOf((p) => p.take(value)).slice('take('.length, -') → undefined'.length);

function errorWith(frames, fields) {
  const stack = ['Error: No', ...frames.map((frame) => `    at ${frame}`)].join('\n');
  return Object.assign(new Error('No'), { stack }, fields);
}
const foreign = (count) =>
  Array.from({ length: count }, (_, n) => `step${n} (/app/node_modules/${'a'.repeat(60)}.js:1:1)`);

describe('a line', () => {
  class Point {
    x = 1;
  }

  it.each([
    ['1n', 1n],
    ['null', null],
    ['[function max]', Math.max],
    ['1970-01-01T00:00:00.000Z', new Date(0)],
    ['Invalid Date', new Date(NaN)],
    ['RangeError: No', new RangeError('No')],
    ['https://a.test/', new URL('https://a.test/')],
    ['Set [1, 2]', new Set([1, 2])],
    ['Map {a: 1, [3]: 2}', new Map([['a', 1]]).set([3], 2)],
    ['Point {x: 1}', new Point()],
    ['{a: {Symbol(b): 1}}', { a: { [Symbol('b')]: 1 } }],
    ['{a: {b: {…}}}', { a: { b: { c: 1 } } }],
    ['[1, 2, 3, 4, 5]', [1, 2, 3, 4, 5]],
    ['[1, 2, 3, 4, 5, …]', [1, 2, 3, 4, 5, 6]],
    ['{token: [redacted]}', { token: 'x' }],
    ['"a [word]"', 'a [word]'],
    ['"[word] a"', '[word] a'],
    [`"${'a'.repeat(60)}"`, 'a'.repeat(60)],
    [`"${'a'.repeat(59)}…"`, 'a'.repeat(61)],
  ])('shows a value as %s', (text, value) => expect(shown(value)).toBe(text));

  it.each([
    ['size → 1', (p) => p.size, { reads: true }],
    ['size = 2', (p) => (p.size = 2)],
    ['size = …', (p) => (p.size = 2), { hide: 'size' }],
    ['delete size', (p) => delete p.size],
    ['new (delegate)(1) → [Row]', (p) => new p(1)],
    ['give(…)', (p) => p.give(1), { hide: 'give' }],
    ['(delegate)(1) → undefined', (p) => p(1)],
  ])('shows an operation as %s', (line, act, options) => expect(lineOf(act, options)).toBe(line));
});

describe('a success', () => {
  const entry = { kind: 'call', path: 'give', args: [1], result: 1, ms: expect.any(Number) };
  const line = 'give(1) → 1';

  it.each([
    ['pino', ['info', entry, line]],
    ['winston', ['info', { ...entry, message: expect.stringContaining(line) }]],
    ['consola', ['info', line]],
    ['Nest', ['log', line]],
  ])('goes to %s in its own form', (logger, call) => {
    expect(heardBy(LOGGERS[logger], (p) => p.give(1))).toEqual([call]);
  });

  it.each(['info transports', 'info log'])('goes as to pino where a logger has %s', (methods) => {
    expect(heardBy(methods, (p) => p.give(1))).toEqual([['info', entry, line]]);
  });

  it('has its bigints as text for bunyan alone', () => {
    const resultIn = (logger) => heardBy(LOGGERS[logger], (p) => p.give(1n))[0][1].result;
    expect([resultIn('bunyan'), resultIn('pino')]).toEqual(['1', 1n]);
  });
});

describe('a failure', () => {
  const line = 'fail([function ]) threw Error: No';

  it('goes to pino with the error under err too, and to info where there is no error()', () => {
    const error = errorWith(['a'], { body: 'b' });
    const [method, fields, message] = failureIn('pino', error, 1n);
    expect([method, message]).toEqual(['error', line.replace(']', '], 1n')]);
    expect([fields.err.stack, fields.err.body, fields.error.body]).toEqual([error.stack, 'b', 'b']);
    expect([fields.err instanceof Error, failureIn('info', error)[0]]).toEqual([true, 'info']);
  });

  it('goes to bunyan and winston as plain data, with the errors that it holds', () => {
    const inner = errorWith(['b']);
    const error = errorWith(['a'], { cause: inner, errors: [inner, 1], code: 'E' });
    const plain = { name: 'Error', message: 'No', stack: inner.stack };
    const rest = { name: 'Error', message: 'No', cause: plain, errors: [plain, 1], code: 'E' };
    const asJson = (value) => JSON.parse(JSON.stringify(value, untimed));
    expect(asJson(failureIn('bunyan', error)[1].err)).toEqual({ ...rest, stack: error.stack });
    expect(asJson(failureIn('winston', error))).toMatchObject([
      'error',
      { path: 'fail', message: line, error: rest, stack: error.stack },
    ]);
    expect(Object.keys(failureIn('bunyan', inner)[1].err)).toEqual(['name', 'message', 'stack']);
  });

  it('goes to Nest with the stacks of its causes, in which a message cannot forge a line', () => {
    const cause = Object.assign(new Error('a\nb'), { stack: 'Error: a\nb\n    at c' });
    expect(failureIn('Nest', errorWith(['a'], { cause }))).toEqual([
      'error',
      line,
      'Error: No\n    at a\nCaused by: Error: a\\u000ab\n    at c',
    ]);
    expect(failureIn('Nest', errorWith([], { stack: undefined }))).toEqual(['error', line]);
  });

  it('goes to consola with a line that is no format, and an error with no fields', () => {
    const error = Object.assign(new TypeError('%s\n5%'), { stack: 'at a', body: 'b' });
    const [method, text, copy] = failureIn('consola', error);
    expect([method, text]).toEqual(['error', 'fail([function ]) threw TypeError: %%s\\u000a5%']);
    expect([copy.name, copy.message, copy.stack]).toEqual(['TypeError', '%s\\u000a5%', 'at a']);
    expect(copy.body).toBeUndefined();
  });

  it('that is no error goes to each logger as it is', () => {
    const said = 'fail([function ]) threw "no"';
    expect(failureIn('Nest', 'no')).toEqual(['error', said]);
    expect(failureIn('consola', 'no')).toEqual(['error', said]);
    expect(failureIn('winston', 'no')).toMatchObject(['error', { error: 'no' }]);
    const long = 'a'.repeat(1000);
    expect(failureIn('pino', long)[1]).toMatchObject({ error: long, err: long });
  });
});

describe('a large failure', () => {
  const frames = [...foreign(30), 'own (/app/a.js:1:1)', 'run (node:fs:1:1)', 'map (<anonymous>)'];

  it.each([
    ['pino', ([, { err }]) => err.stack],
    ['winston', ([, { stack }]) => stack],
    ['consola', ([, , { stack }]) => stack],
    ['Nest', ([, , stack]) => stack],
  ])("loses for %s the last frames that are not the program's, and no more", (logger, stackOf) => {
    const stack = stackOf(failureIn(logger, errorWith(frames)));
    const lines = stack.split('\n');
    expect(lines.slice(0, -1)).toEqual(errorWith(foreign(lines.length - 2)).stack.split('\n'));
    expect(lines.at(-1)).toBe('    at own (/app/a.js:1:1)');
    expect(stack.length).toBeGreaterThan(1400);
    expect(stack.length).toBeLessThan(1750);
  });

  it('keeps its first frame, and a message that names a package', () => {
    const [first, second] = foreign(2).map((frame) => `    at ${frame}`);
    const head = ['Error: No', 'in node_modules', first, 'look at node_modules'];
    const error = errorWith([], { stack: [...head, second].join('\n'), body: 'b'.repeat(2000) });
    expect(failureIn('Nest', error)[2]).toBe(head.join('\n'));
  });

  it('loses the frames of the errors that it holds before its own', () => {
    const error = errorWith(foreign(3), { errors: [errorWith(foreign(30)), 1] });
    const { err } = failureIn('pino', error)[1];
    expect([err.stack, err.errors[1]]).toEqual([error.stack, 1]);
    expect(err.errors[0].stack.length).toBeLessThan(1500);
  });

  it('keeps all frames where its values alone are far too large', () => {
    const error = errorWith(foreign(3), { body: 'b'.repeat(5000) });
    expect(failureIn('Nest', error)[2]).toBe(error.stack);
  });

  it('has only its code and its numbers beside err', () => {
    const fields = { code: 'E', status: 500, body: 'b'.repeat(1000) };
    const { error, err } = failureIn('pino', errorWith(['a'], fields))[1];
    expect([{ ...error }, error.message]).toEqual([{ code: 'E', status: 500 }, 'No']);
    expect({ ...err }).toEqual(fields);
  });
});

describe('a sink', () => {
  it.each([
    [{ to: { log() {}, warn() {} } }, /"to" of log\(\)\. Pass a function, a logger with info/],
    [{ to: null }, /"to" of log/],
    [{ redact: ['a', 1] }, /"redact" of log\(\)\. Pass a list of strings/],
  ])('or a list of names that cannot work is refused', (options, message) => {
    expectRefusal(() => log(options), 'INVALID_ARGUMENT', message);
  });

  it.each([
    ['a bigint', 1n, 'No BigInt', 2],
    ['something else', 1n, 'Disk full', 1],
    ['a bigint that it was not given', 1, 'No BigInt', 1],
  ])('that throws on %s is tried again only if text could help', (_, value, message, tries) => {
    const heard = [];
    const to = () => {
      heard.push('try');
      throw new Error(message);
    };
    const plugins = [log({ to, onError: () => heard.push('lost') })];
    delegate({ take() {} }, { plugins }).take(value);
    expect(heard).toEqual([...Array(tries).fill('try'), 'lost']);
  });

  it.each([
    ['a text', 'Disk full', 'Disk full'],
    ['no text', {}, 'the sink failed'],
  ])('that rejects with %s is reported with the member and the way out', async (_, thrown, why) => {
    const plugins = [log({ to: () => Promise.reject(thrown) })];
    const { warn } = await consoleOf(() => delegate({ take() {} }, { plugins }).take());
    expect(warn).toEqual([expect.stringContaining(`entry for "take": ${why}. Mend the sink`)]);
  });
});
