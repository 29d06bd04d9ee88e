import { expect, test } from '@jest/globals';
import { until } from '../../infra/bus/until.js';
import { files, pairFile } from '../api/worlds.js';
import { startCli } from '../../support/cli.js';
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
