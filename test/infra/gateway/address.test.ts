import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, test } from '@jest/globals';
import { InputError } from '../../../domain/errors.js';
import { planRoutes } from '../../../infra/gateway/routes.js';
import { addressesOf } from '../../../infra/gateway/servers/address.js';
import { startModelServer } from '../../support/modelServer.js';
import { ask, failure, open } from './calls.js';

const key = 'sk-test-0123456789abcdefghij';
const addressOf = (settings) => addressesOf(planRoutes(settings).main)[0];

test("a wrong key stops the check with the server's reason, and is not repeated", async () => {
  process.env.METROPOLIS_API_KEY = `${key}\n`;
  const server = await startModelServer({ key: 'another' });
  const { message } = await open({ url: server.url, model: server.model })
    .check()
    .catch((error) => error);
  expect(message).toMatch(/401: Incorrect API key provided: \[key\].*METROPOLIS_API_KEY/);
});

test('a wrong key is named even where it also hides the list of models', async () => {
  const server = await startModelServer({ key });
  await expect(open({ url: server.url }).check()).rejects.toThrow(/401.*METROPOLIS_API_KEY/);
});

test('a key that a server echoes reaches no error, warning or reply', async () => {
  process.env.TEST_KEY = key;
  const replies = [
    failure(500, `Bad header "Bearer ${key}"`),
    `Your key is ${key}`,
    failure(400, `${'x'.repeat(390)}${key}`),
    failure(400, 'Key sk-te***ghij\u001b[2J is odd'),
  ];
  const server = await startModelServer({ key, script: (_, index) => replies[index] });
  const models = open({ url: server.url, keyEnv: 'TEST_KEY', patienceSeconds: 0.1 });
  const said = [(await ask(models)).reply.text, ...models.warnings];
  for (let count = 0; count < 2; count++) said.push(await ask(models).catch(String));
  expect(said).toHaveLength(4);
  expect(said.join()).not.toMatch(/sk-te|ghij|\p{Cc}/u);
});

test("a provider's key goes to that provider alone, and the main key to the main servers", async () => {
  Object.assign(process.env, { OPENAI_API_KEY: 'one', ANTHROPIC_API_KEY: 'two' });
  Object.assign(process.env, { METROPOLIS_API_KEY: 'three', OPENROUTER_API_KEY: '' });
  expect(addressOf({ provider: 'openai' }).key).toBe('one');
  expect(addressOf({ url: 'https://api.anthropic.com' })).toMatchObject({
    provider: 'anthropic',
    key: 'two',
  });
  expect(addressOf({ url: 'https://openrouter.ai/api/v1' }).key).toBe('three');
  expect(addressOf({ url: 'http://api.openai.com' }).key).toBe('three');

  const [main, other] = await Promise.all([startModelServer(), startModelServer()]);
  const rate = { url: other.url, provider: 'openai' };
  await open({ url: main.url, provider: 'openai', purposes: { rate } }).check();
  const keysAt = ({ requests }) => [
    ...new Set(requests.map(({ headers }) => headers.authorization)),
  ];
  expect(keysAt(main)).toEqual(['Bearer three']);
  expect(keysAt(other)).toEqual([undefined]);
});

test.each([
  [{ url: `http://me:${key}@localhost` }, /must not hold a key/],
  [{ url: [`http://localhost/?api_key=${key}`] }, /must not hold a key/],
  [{ url: 'localhost:8000' }, /http:\/\//],
  [{ url: 'http://localhost', keyEnv: key }, /not the key/],
  [{ url: 'http://localhost', keyEnv: 'UNSET_KEY' }, /Set the environment variable UNSET_KEY/],
  [{ apiKey: key }, /apiKey/],
  [{ model: 'large' }, /--llm/],
  [{ provider: 'vllm' }, /needs an address/],
])('settings %# are refused with the remedy', (settings, remedy) => {
  expect(() => open(settings)).toThrow(InputError);
  expect(() => open(settings)).toThrow(remedy);
  expect(() => open(settings)).not.toThrow(key);
});

test.each([
  ['http://localhost:8000', '/v1'],
  ['http://localhost:8000/v1/', '/v1'],
  ['http://localhost:8000/v1/chat/completions', '/v1'],
  ['http://localhost/team/chat/completions', '/team'],
  ['http://localhost/openai/deployments/big', '/openai/deployments/big'],
  ['http://localhost/team', '/team/v1'],
  ['http://localhost/v1beta/openai/', '/v1beta/openai'],
])('the API of %s is at %s', (url, path) => {
  expect(addressOf({ url }).api.pathname).toBe(path);
});

test('proxy variables are honoured, but not for loopback', async () => {
  const asked = [];
  const proxy = createServer((request, response) => {
    asked.push(request.url);
    response.writeHead(403).end('Not through me');
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  try {
    process.env.http_proxy = `http://127.0.0.1:${proxy.address().port}`;
    process.env.no_proxy = '';
    await open({ url: (await startModelServer()).url }).check();
    expect(asked).toEqual([]);
    const far = open({ url: 'http://models.invalid', model: 'any' });
    await expect(far.check()).rejects.toThrow(/Not through me/);
    expect(asked[0]).toBe('http://models.invalid/v1/models');
  } finally {
    proxy.close().closeAllConnections();
  }
});
