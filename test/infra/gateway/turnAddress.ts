import { afterAll, beforeAll } from '@jest/globals';
import { startTurnServer } from '../../../infra/gateway/turnServer/server.js';
import { user } from './calls.js';

let server;
beforeAll(async () => (server = await startTurnServer()));
afterAll(() => server.close());

export const post = (token, route, body, { headers, signal } = {}) =>
  fetch(`${server.url}/${route}`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, ...headers },
    body: typeof body === 'string' ? body : JSON.stringify(body),
    signal,
  });

/** A turn whose model gives `answer(index)`, with the `requests` that reached that model. */
export function turnWith(answer = () => ({ text: 'Hi.' }), { traits, ...options } = {}) {
  const requests = [];
  const model = {
    contextTokens: 2000,
    clientFields: true,
    ...traits,
    async complete(request) {
      const index = requests.push(request) - 1;
      return { id: `r${index}`, text: '', finish: 'stop', ...(await answer(index)) };
    },
    embed: async (texts) => texts.map(({ length }) => [length, 0.5]),
  };
  const { token, close } = server.open(model, options);
  const chat = (body = {}, more = {}) =>
    post(token, 'chat/completions', { model: 'any', messages: [user('Hello')], ...body }, more);
  const respond = (body = {}) =>
    post(token, 'responses', { model: 'any', input: 'Hello', ...body });
  return { token, close, requests, chat, respond };
}
