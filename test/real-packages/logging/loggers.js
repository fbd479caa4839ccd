import { Writable } from 'node:stream';
import { inspect } from 'node:util';
import { ConsoleLogger, Logger } from '@nestjs/common';
import bunyan from 'bunyan';
import { createConsola } from 'consola';
import pino from 'pino';
import { onTestFinished, vi } from 'vitest';
import winston from 'winston';

const streamTo = (entries) =>
  new Writable({
    write(chunk, _, done) {
      entries.push(String(chunk));
      done();
    },
  });

/** Nest writes to the streams of the process: a line, and for a failure its stack apart. */
function nest(entries, context) {
  const write = (text) => {
    if (text.includes('[Nest]')) entries.push(text);
    else entries.push(entries.pop() + text);
    return true;
  };
  for (const stream of [process.stdout, process.stderr]) {
    const spy = vi.spyOn(stream, 'write').mockImplementation(write);
    onTestFinished(() => spy.mockRestore());
  }
  Logger.overrideLogger(new ConsoleLogger({ colors: false }));
  return new Logger(context);
}

/** Each makes a real logger that adds the text of every entry to a list. */
export const loggers = {
  pino: (entries) => pino({}, streamTo(entries)),
  winston: (entries) =>
    winston.createLogger({
      transports: new winston.transports.Stream({ stream: streamTo(entries) }),
    }),
  bunyan: (entries) => bunyan.createLogger({ name: 'app', stream: streamTo(entries) }),
  'bunyan with serializers': (entries) =>
    bunyan.createLogger({
      name: 'app',
      stream: streamTo(entries),
      serializers: bunyan.stdSerializers,
    }),
  consola: (entries) =>
    createConsola({ level: 3, fancy: false, stdout: streamTo(entries), stderr: streamTo(entries) }),
  Nest: (entries) => nest(entries, 'Db'),
};

/** All that a sink could print of a value. */
export const everythingIn = (value) =>
  inspect(value, { depth: null, showHidden: true, maxStringLength: null, maxArrayLength: null });
