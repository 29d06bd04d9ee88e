import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from '@jest/globals';
import { createRandom } from '../../../domain/random.js';
import { openStore } from '../../../infra/store/open.js';
import { cli, cliJson, startCli } from '../../support/cli.js';
import { startModelServer } from '../../support/modelServer.js';
import { scratch } from '../../support/scratch.js';
import { eventsOf } from '../../support/simulate.js';
import { freshStoreFolder } from '../../support/store.js';

/** Six walkers who pass each other. No two of their prompts are alike. */
function writeTrace(steps = 60) {
  const folder = scratch();
  const names = ['A', 'B', 'C', 'D', 'E', 'F'];
  const call = (prompt) => ({
    func_name: 'think',
    prompt,
    max_tokens: 3,
    ignore_eos: true,
    stop: null,
    reference_output: '',
  });
  const callsAt = (step) =>
    names
      .filter((_, id) => (step + id) % 4 === 0)
      .map((name) => [name, [0, 1].map((n) => call(`${name} ${step} ${n} \0 \ud800`))]);
  const path = (id) =>
    Array.from({ length: steps + 1 }, (_, step) => [
      id * 12 + (id % 2 ? 30 - Math.abs(30 - step) : 0),
      0,
    ]);
  writeFileSync(
    join(folder, 'trace.json'),
    JSON.stringify(
      Object.fromEntries(
        Array.from({ length: steps }, (_, step) => [step, Object.fromEntries(callsAt(step))]),
      ),
    ),
  );
  writeFileSync(
    join(folder, 'movement.json'),
    JSON.stringify(Object.fromEntries(names.map((name, id) => [name, path(id)]))),
  );
  return folder;
}

async function until(condition) {
  while (!condition()) await sleep(2);
}

async function loggedReplies(folder, id) {
  const store = await openStore(folder, { create: false });
  return eventsOf(store, id, { kinds: ['replied'] }).finally(() => store.close());
}
const nameOf = ({ messages }) => /\w \d+ \d/.exec(messages.at(-1).content)[0];

test('kill -9 at 10 random moments gives the same digest, and no logged reply is asked for again', async () => {
  const [trace, store, random] = [writeTrace(60), freshStoreFolder(), createRandom('kill')];
  const lastAskedMs = new Map();
  const server = await startModelServer({
    script: (body) => sleep(random.integer(0, 15), void lastAskedMs.set(nameOf(body), Date.now())),
  });
  const whole = await cliJson(['run', '--trace', trace, '--store', ':memory:', '--mode', 'sync']);

  for (let kill = 0; kill < 10; kill++) {
    const asked = server.calls.length;
    const command =
      kill === 0
        ? ['run', '--trace', trace, '--id', 'cut', '--llm', server.url, '--concurrency', '3']
        : ['resume', 'cut'];
    const { child, ended } = startCli([...command, '--store', store]);
    const moment = asked + random.integer(1, 6);
    await until(() => server.calls.length >= moment || child.exitCode !== null);
    await sleep(random.integer(0, 8));
    child.kill('SIGKILL');
    expect((await ended).code).toBeNull();
  }
  const last = await cliJson(['resume', 'cut', '--store', store]);
  expect(last).toMatchObject({ status: 'finished', digest: whole.digest, clock: 'real' });
  expect(last.llmCalls).toBeLessThan(whole.llmCalls);
  // A start takes far longer than two processes' clocks can differ by.
  const replies = await loggedReplies(store, 'cut');
  expect(replies).toHaveLength(whole.llmCalls);
  expect(
    replies.filter(({ request, timing }) => lastAskedMs.get(nameOf(request)) > timing.endedMs + 50),
  ).toEqual([]);
  await server.stop();
  expect(await cliJson(['replay', 'cut', '--store', store])).toMatchObject({
    digest: whole.digest,
    llmCalls: 0,
    reusedCalls: whole.llmCalls,
  });
  expect(await cliJson(['audit', 'cut', '--store', store])).toMatchObject({ ok: true });
}, 400_000);

test('others can read a run that is going but not write it, and Ctrl-C keeps the replies in flight', async () => {
  const store = freshStoreFolder();
  let answer;
  const answered = new Promise((resolve) => (answer = resolve));
  const server = await startModelServer({ script: () => answered });
  const { child, output, ended } = startCli(
    ['run', '--trace', writeTrace(), '--id', 'slow', '--llm', server.url, '--store', store],
    { env: { METROPOLIS_PROGRESS: '1' } },
  );
  await until(() => server.calls.length > 0 || child.exitCode !== null);

  expect(await cli(['runs', '--store', store])).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/slow.*running/),
  });
  expect(await cli(['resume', 'slow', '--store', store])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^Error: .*slow/),
  });
  await until(() => /step 0 of 60 · .* in flight/.test(output.stderr));
  child.kill('SIGINT');
  await until(() => output.stderr.includes('Stopping'));
  answer();
  const { code, stderr } = await ended;
  expect(code).toBe(130);
  expect(stderr).toContain(`metropolis resume slow --store ${store}`);
  expect((await loggedReplies(store, 'slow')).map(({ request }) => nameOf(request)).sort()).toEqual(
    server.calls.map(nameOf).sort(),
  );
});

describe('a mistake gets a clear message and no stack trace', () => {
  test.each([
    [['resume', 'nobody'], 2, /no run "nobody".*metropolis runs/],
    [['run', '--trace', 'no-such-folder'], 2, /no-such-folder/],
    [['run', '--mode', 'fast'], 2, /serial, sync, metropolis/],
    [['run', '--steps', '1.5'], 2, /whole number/],
    [['run', '--mode', 'oracle'], 2, /traces only/],
    [['run', '--workers', '2'], 2, /--kafka/],
  ])('%j', async (args, code, message) => {
    const result = await cli([...args, '--store', ':memory:']);
    expect(result).toMatchObject({ code, stdout: '', stderr: expect.stringMatching(message) });
    expect(result.stderr).not.toMatch(/^\s+at /m);
  });

  test('an unreachable server leaves no run behind', async () => {
    const [server, store] = [await startModelServer(), freshStoreFolder()];
    await server.stop();
    const { code, stderr } = await cli([
      'run',
      '--trace',
      writeTrace(),
      '--llm',
      server.url,
      '--model',
      'm',
      '--store',
      store,
    ]);
    expect(code).toBe(1);
    expect(stderr).toContain(new URL(server.url).host);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect(await cliJson(['runs', '--store', store])).toEqual([]);
  });
});
