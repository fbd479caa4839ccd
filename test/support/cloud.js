import { devNull } from 'node:os';
import { serve } from './node.js';

const KEY = 'dummy';

function sendJson(response, status, body) {
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
}

function sendChunks(response, texts) {
  response.writeHead(200, { 'content-type': 'text/event-stream' });
  for (const content of texts)
    response.write(`data: ${JSON.stringify({ choices: [{ delta: { content } }] })}\n\n`);
  response.end('data: [DONE]\n\n');
}

/** Answers as a model API does. A model is owned by the key that asks for it. */
function answerAsModel({ url, headers }, text, response) {
  const { model, stream } = JSON.parse(text || '{}');
  if (stream) return sendChunks(response, ['Hel', 'lo']);
  if (url === '/chat/completions')
    return sendJson(response, 200, { model, choices: [{ message: { content: 'Hello' } }] });
  if (url === '/embeddings') {
    const embedding = Buffer.from(new Float32Array([0.5, 0.25]).buffer).toString('base64');
    return sendJson(response, 200, { model, data: [{ embedding }] });
  }
  const owner = headers.authorization.replace('Bearer ', '');
  sendJson(response, 200, { id: url.split('/').at(-1), owned_by: owner });
}

function answerAsS3(sizes, { method, url }, text, response) {
  const [path] = url.split('?');
  if (method === 'PUT') return (sizes.set(path, text.length), response.end());
  response.writeHead(sizes.has(path) ? 200 : 404, { 'content-length': sizes.get(path) ?? 0 }).end();
}

/**
 * Starts the services that the manual's snippets call, on loopback, for one test. `env` leads every
 * SDK there with dummy credentials, and `requests` lists what arrived.
 */
export async function startCloud() {
  const [requests, sizes] = [[], new Map()];
  const start = (name, answer) =>
    serve(async (request, response) => {
      requests.push(`${name} ${request.method} ${request.url}`);
      answer(request, Buffer.concat(await request.toArray()).toString(), response);
    });
  const models = await start('models', answerAsModel);
  const env = {
    OPENAI_BASE_URL: models,
    OPENAI_API_KEY: KEY,
    MAIN_URL: await start('down', (_, __, response) => sendJson(response, 503, {})),
    MAIN_KEY: KEY,
    BACKUP_URL: models,
    BACKUP_KEY: KEY,
    S3_URL: await start('s3', (...exchange) => answerAsS3(sizes, ...exchange)),
    AWS_REGION: 'us-east-1',
    AWS_ACCESS_KEY_ID: KEY,
    AWS_SECRET_ACCESS_KEY: KEY,
    // The AWS SDK must not look for the credentials of whoever runs the tests.
    AWS_PROFILE: '',
    AWS_SESSION_TOKEN: '',
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
    AWS_EC2_METADATA_DISABLED: 'true',
  };
  return { env, requests };
}
