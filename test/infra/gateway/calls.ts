import { afterEach } from '@jest/globals';
import { realClock } from '../../../infra/clock/real.js';
import { openModels } from '../../../infra/gateway/open.js';
import { startModelServer } from '../../support/modelServer.js';

const opened = [];
const environment = { ...process.env };

afterEach(async () => {
  await Promise.all(opened.splice(0).map((models) => models.close()));
  for (const name of Object.keys(process.env)) if (!(name in environment)) delete process.env[name];
  Object.assign(process.env, environment);
});

/** Models that are closed after the test, with the `warnings` that they gave. */
export function open(settings, options = {}) {
  const warnings = [];
  opened.push(openModels(settings, { warn: (message) => warnings.push(message), ...options }));
  return Object.assign(opened.at(-1), { warnings });
}

export function call({ text = 'Good morning.', tier = 1, step = 0, agent = 0, ...rest } = {}) {
  const { seed = 7, improvise, trace, question, earlierReplies, ...request } = rest;
  const messages = [{ role: 'user', content: text }];
  return {
    request: { purpose: 'talk', messages, maxTokens: 40, ...request },
    priority: { tier, step },
    agent,
    seed,
    improvise,
    trace,
    question,
    earlierReplies,
  };
}

/** A call of a known size. */
export const sized = (promptTokens, maxTokens, rest = {}) =>
  call({ promptTokens, maxTokens, exactLength: true, ...rest });

export const ask = (models, options = {}) => models.send(call(options)).answer;

export const times = (length, make) => Array.from({ length }, (_, index) => make(index));

export const sleep = (clock, delayMs) => new Promise((resolve) => clock.after(delayMs, resolve));

export async function until(condition) {
  while (!condition()) await new Promise((resolve) => setTimeout(resolve, 2));
}

/**
 * The real clock, but the timers that `holds` picks by their delay wait for `fire`. That waits
 * until there is one, and moves the clock on to its time.
 */
export function holdingTimers(holds) {
  const held = new Set();
  let skippedMs = 0;
  const clock = {
    ...realClock,
    now: () => realClock.now() + skippedMs,
    after(delayMs, callback) {
      if (!holds(delayMs)) return realClock.after(delayMs, callback);
      const timer = { delayMs, callback };
      held.add(timer);
      return () => held.delete(timer);
    },
  };
  async function fire() {
    await until(() => held.size > 0);
    const [timer] = held;
    held.delete(timer);
    skippedMs += timer.delayMs;
    timer.callback();
  }
  return { clock, fire };
}

export const failure = (status, message, more = {}, headers = {}) => ({
  status,
  json: { error: { message, ...more } },
  headers,
});

/** A response in OpenAI's form. */
export const completion = (message, finish_reason = 'stop', usage = {}, more = {}) => ({
  json: { choices: [{ message, finish_reason }], usage, ...more },
});

export const SYSTEM = { role: 'system', content: 'You keep bees.' };
export const user = (content) => ({ role: 'user', content });
export const YES_OR_NO = {
  type: 'object',
  properties: { answer: { type: 'string', enum: ['yes', 'no'] } },
  required: ['answer'],
};

/** Like `serving`, where the settings name the provider. */
export const servingAs = (provider, options = {}, settings = {}) =>
  serving({ provider, ...options }, { provider, ...settings });

export const TOOLS = [
  { name: 'weigh', parameters: { type: 'object', properties: { what: { type: 'string' } } } },
  { name: 'sell', parameters: { type: 'object', properties: {} } },
];

/** A stand-in server with a script, and models that call it. */
export async function serving(options = {}, settings = {}, gatewayOptions = {}) {
  const server = await startModelServer(options);
  return { server, models: open({ url: server.url, ...settings }, gatewayOptions) };
}
