// Runs the sinks exactly as docs/reference/logging.md writes them.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Logger as Powertools } from '@aws-lambda-powertools/logger';
import { configure, getLogger, reset } from '@logtape/logtape';
import pino from 'pino';
import { delegate } from 'proxy-delegate';
import { formatEntry, log } from 'proxy-delegate/plugins';
import { Logger as TsLog } from 'tslog';
import { expect, it, onTestFinished, vi } from 'vitest';
import { thrownBy } from '../../support/index.js';
import { ROOT } from '../../support/node.js';

const manual = readFileSync(join(ROOT, 'docs/reference/logging.md'), 'utf8');
const level = (entry) => ('error' in entry ? 'error' : 'info');

/** Each returns a real logger that adds `[level, message]` to a list. */
const loggers = {
  async logtape(records) {
    const list = (record) => records.push([record.level, record.message.join('')]);
    const silent = { category: ['logtape', 'meta'], sinks: [], lowestLevel: 'fatal' };
    await configure({ sinks: { list }, loggers: [{ category: 'app', sinks: ['list'] }, silent] });
    onTestFinished(reset);
    return getLogger('app');
  },
  tslog(records) {
    const logger = new TsLog({ type: 'hidden' });
    logger.attachTransport((record) => {
      const { logLevelName } = Object.values(record).find((field) => field.logLevelName);
      records.push([logLevelName.toLowerCase(), record[0]]);
    });
    return logger;
  },
  powertools(records) {
    for (const stream of [process.stdout, process.stderr]) {
      const spy = vi.spyOn(stream, 'write').mockImplementation((text) => {
        const record = JSON.parse(text);
        return !!records.push([record.level.toLowerCase(), record.message]);
      });
      onTestFinished(() => spy.mockRestore());
    }
    return new Powertools();
  },
};

const target = {
  login: () => '%s',
  fail() {
    throw new Error('No {x}');
  },
};

it.each(Object.keys(loggers))("the manual's sink gives %s each line at its level", async (name) => {
  const records = [];
  const [, sink] = new RegExp(String.raw`log\(\{ to: (\(e\) => ${name}.*) }\),`).exec(manual);
  const makeSink = new Function(name, 'level', 'formatEntry', `return ${sink}`);
  const to = makeSink(await loggers[name](records), level, formatEntry);
  const p = delegate(target, { plugins: [log({ to, onError: (error) => records.push(error) })] });
  p.login({ password: 'hunter2', id: 1n });
  thrownBy(() => p.fail());
  expect(records).toEqual([
    ['info', expect.stringContaining('login({password: [redacted], id: 1n}) → "%s" (')],
    ['error', expect.stringContaining('fail() threw Error: No {x} (')],
  ]);
});

it('nothing is inspected for a level that pino has switched off, until it is switched on', () => {
  const records = [];
  const to = pino({ level: 'error' }, { write: (text) => records.push(JSON.parse(text).path) });
  const toJSON = vi.fn(() => 1);
  const p = delegate(target, { plugins: [log({ to })] });
  p.login({ toJSON });
  thrownBy(() => p.fail());
  expect([records, toJSON.mock.calls.length]).toEqual([['fail'], 0]);
  to.level = 'info';
  p.login({ toJSON });
  expect([records, toJSON.mock.calls.length]).toEqual([['fail', 'login'], 1]);
});
