import { once } from 'node:events';
import { Agent } from 'node:http';
import { createServer } from 'node:net';
import { GetObjectCommand, S3Client } from '@aws-sdk/client-s3';
import axios from 'axios';
import Redis from 'ioredis';
import ky from 'ky';
import nodemailer from 'nodemailer';
import OpenAI from 'openai';
import pg from 'pg';
import { delegate } from 'proxy-delegate';
import { log, validate } from 'proxy-delegate/plugins';
import Stripe from 'stripe';
import { describe, expect, it, onTestFinished } from 'vitest';
import { pause } from '../../support/index.js';
import { serve } from '../../support/node.js';
import { everythingIn, loggers } from './loggers.js';

const MARK = 'Mk7Zq9MARKED0secret4Xw';

/** Refuses a request that says "bad", and then repeats the secret, as careless servers do. */
const serveJson = () =>
  serve(async (request, response) => {
    const isBad = (request.url + (await request.toArray()).join('')).includes('bad');
    response.writeHead(isBad ? 401 : 200, {
      'content-type': 'application/json',
      'set-cookie': `session=${MARK}`,
    });
    const message = `Refused ${request.headers.authorization}`;
    response.end(JSON.stringify(isBad ? { error: { message } } : { id: 'one' }));
  });

async function serveTcp(answer, greeting = '') {
  const server = createServer((socket) => {
    socket.on('error', () => {}).write(greeting);
    socket.on('data', (data) => socket.write(answer(data.toString('latin1')), 'latin1'));
    onTestFinished(() => socket.destroy());
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close());
  return { host: '127.0.0.1', port: server.address().port };
}

function answerPostgres(text) {
  const message = (type, body) => `${type}\0\0\0${String.fromCharCode(body.length + 4)}${body}`;
  const ready = message('Z', 'I');
  if (text[0] === '\0') return message('R', '\0\0\0\x03');
  if (text[0] === 'p') return message('R', '\0\0\0\0') + ready;
  if (text.includes('bad')) return message('E', 'SERROR\0C42601\0Msyntax error\0\0') + ready;
  return message('C', 'SELECT 0\0') + ready;
}

const answerRedis = (text) =>
  text
    .split(/^\*\d+\r\n/m)
    .slice(1)
    .map((command) => (command.includes('bad') ? '-WRONGPASS invalid password\r\n' : '+OK\r\n'))
    .join('');

function answerSmtp(text) {
  if (text.startsWith('EHLO')) return '250-local\r\n250 AUTH PLAIN\r\n';
  if (text.startsWith('AUTH')) return '235 ok\r\n';
  if (text.startsWith('RCPT') && text.includes('bad')) return '550 no such user\r\n';
  if (text.startsWith('DATA')) return '354 go on\r\n';
  return /^(MAIL|RCPT)|\r\n\.\r\n$|^\.\r\n$/.test(text) ? '250 ok\r\n' : '';
}

/** Each gives a client with the mark in its configuration, a path, and the arguments for a word. */
const clients = {
  async axios() {
    const client = axios.create({
      baseURL: await serveJson(),
      proxy: false,
      headers: { Authorization: `Bearer ${MARK}` },
      params: { api_key: MARK },
    });
    return [client, 'post', (word) => [`/${word}`, { password: MARK }]];
  },
  async 'axios with an agent'() {
    const client = axios.create({
      baseURL: await serveJson(),
      proxy: false,
      auth: { username: 'ada', password: MARK },
      httpAgent: new Agent({ keepAlive: true }),
    });
    return [client, 'get', (word) => [`/${word}`]];
  },
  async ky() {
    const headers = { authorization: `Bearer ${MARK}` };
    const client = ky.create({
      prefixUrl: await serveJson(),
      headers,
      searchParams: { token: MARK },
    });
    return [client, 'get', (word) => [word]];
  },
  async openai() {
    const client = new OpenAI({ baseURL: await serveJson(), apiKey: MARK, maxRetries: 0 });
    return [client, 'chat.completions.create', (model) => [{ model, messages: [] }]];
  },
  async stripe() {
    const { hostname: host, port } = new URL(await serveJson());
    const client = new Stripe(MARK, { host, port, protocol: 'http', telemetry: false });
    return [client, 'customers.retrieve', (word) => [word]];
  },
  async s3() {
    const endpoint = await serve((request, response) => {
      const isBad = request.url.includes('bad');
      response.writeHead(isBad ? 403 : 200);
      response.end(isBad ? '<Error><Code>AccessDenied</Code><Message>No</Message></Error>' : 'hi');
    });
    const credentials = { accessKeyId: 'dummy', secretAccessKey: MARK, sessionToken: MARK };
    const settings = { region: 'us-east-1', defaultsMode: 'standard', forcePathStyle: true };
    const client = new S3Client({ endpoint, credentials, ...settings });
    return [client, 'send', (Key) => [new GetObjectCommand({ Bucket: 'files', Key })]];
  },
  async pg() {
    const { host, port } = await serveTcp(answerPostgres);
    const client = new pg.Client(`postgres://ada:${MARK}@${host}:${port}/shop`);
    await client.on('error', () => {}).connect();
    return [client, 'query', (word) => [`select ${word}`]];
  },
  async ioredis() {
    const address = await serveTcp(answerRedis);
    const client = new Redis({ ...address, password: MARK, enableReadyCheck: false });
    onTestFinished(() => client.disconnect());
    return [client, 'auth', (user) => [user, MARK]];
  },
  async nodemailer() {
    const address = await serveTcp(answerSmtp, '220 local\r\n');
    const client = nodemailer.createTransport({ ...address, auth: { user: 'ada', pass: MARK } });
    return [client, 'sendMail', (to) => [{ from: 'a@a.test', to: `${to}@a.test`, text: 'Hi' }]];
  },
};

it('an axios response shows its data and its headers, and the request by its name', async () => {
  const [[client], entries] = [await clients.axios(), []];
  await delegate(client, { plugins: [log({ to: (entry) => entries.push(entry) })] }).get('/');
  expect(entries[0].result).toMatchObject({
    data: { id: 'one' },
    headers: { 'content-type': 'application/json', 'set-cookie': '[redacted]' },
    config: { headers: { Authorization: '[redacted]' } },
    request: '[ClientRequest]',
  });
});

const sinks = {
  ...loggers,
  'a function': (entries) => (entry) => entries.push(JSON.stringify(entry)),
};

describe.each(Object.entries(clients))('%s under log and validate', (_, start) => {
  async function callBoth(to) {
    const [client, path, argsFor] = await start();
    const plugins = [log({ to }), validate({ args: { [path]: [(first) => !!first] } })];
    const p = delegate(client, { deep: path.includes('.'), plugins });
    const call = (word) =>
      path.split('.').reduce((object, key) => object[key], p)(...argsFor(word));
    await call('good');
    const error = await call('bad').then(
      () => undefined,
      (reason) => reason,
    );
    expect(error).toBeInstanceOf(Error);
    await pause();
  }

  it.each(Object.entries(sinks))(
    'gives %s one small entry for each call, with no secret',
    async (_, make) => {
      const entries = [];
      await callBoth(make(entries));
      expect(entries).toHaveLength(2);
      for (const entry of entries) {
        expect(entry).not.toContain(MARK);
        expect(entry).not.toContain(btoa(`ada:${MARK}`));
        expect(Buffer.byteLength(entry)).toBeLessThan(2000);
      }
    },
  );

  it('leaves a sink no secret to dig out', async () => {
    const entries = [];
    await callBoth((entry) => entries.push(entry));
    expect(entries.map((entry) => 'error' in entry)).toEqual([false, true]);
    expect(everythingIn(entries)).not.toContain(MARK);
  });

  it('keeps the message of an ordinary error, though the whole client is searched', async () => {
    const entries = [];
    await callBoth((entry) => entries.push(entry));
    expect(entries[1].error.message).toMatch(
      /401|Refused|^No$|syntax error|WRONGPASS|no such user/,
    );
  });

  it('appears by its name when it is itself a value', async () => {
    const [[client], entries] = [await start(), []];
    delegate({ use() {} }, { plugins: [log({ to: (entry) => entries.push(entry) })] }).use(client);
    const [shown] = entries[0].args;
    expect(shown.client ?? shown).toMatch(/^\[[\w ]+]$/);
  });
});
