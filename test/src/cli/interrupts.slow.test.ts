import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import { until } from '../../infra/bus/until.js';
import { files, pairFile } from '../api/worlds.js';
import { startCli } from '../../support/cli.js';
import { startModelServer } from '../../support/modelServer.js';
import { freshStoreFolder } from '../../support/store.js';

const CALL = "await model.complete({ purpose: 'p', messages: [], maxTokens: 1 });";

test.each([
  ['SIGINT', ''],
  ['SIGTERM', CALL],
])('an endless loop is named, and %s ends it', async (signal, before) => {
  const agent = `async ({ step, view, model }) => {
    ${before}
    while (step === 3 && view.self.name === 'Birch');
    return {};
  }`;
  const world = files({ 'loop.js': pairFile(agent) });
  const { child, output, ended } = startCli(['run', world, '--store', freshStoreFolder()]);
  try {
    await until(() => output.stderr.includes('Birch is busy in step 3'));
    child.kill(signal);
    await ended;
    expect(child.signalCode).toBe(signal);
  } finally {
    child.kill('SIGKILL');
  }
});

test('after two signals, a run in memory is not said to be resumable', async () => {
  // The run stays in its first stop, because its server never answers.
  const server = await startModelServer();
  server.script = () => 'hang';
  const request = { purpose: 'p', messages: [{ role: 'user', content: 'Well?' }], maxTokens: 20 };
  const agent = `({ model }) => model.complete(${JSON.stringify(request)}).then(() => ({}))`;
  const world = files({ 'wait.js': pairFile(agent) });
  const { child, output, ended } = startCli([
    'run',
    world,
    '--store',
    ':memory:',
    '--llm',
    server.url,
  ]);
  try {
    await until(() => server.open > 0 || child.exitCode !== null);
    expect(child.exitCode).toBeNull();
    child.kill('SIGINT');
    await until(() => output.stderr.includes('Press Ctrl-C again'));
    // Two signals in quick succession count as one.
    await sleep(400);
    child.kill('SIGINT');
    const { code, stderr } = await ended;
    expect([code, stderr]).toEqual([130, expect.stringContaining('nothing can be resumed')]);
    expect(stderr).not.toContain('metropolis resume');
  } finally {
    child.kill('SIGKILL');
  }
});
