import { expect, test } from '@jest/globals';
import { files, pairFile } from '../api/worlds.js';
import { cli, cliJson, startCli } from '../../support/cli.js';
import { freshStoreFolder } from '../../support/store.js';
import { until } from './fixtures.js';

const store = freshStoreFolder();

/** Waits for a line, and fails if the command ends without it. */
const printed = ({ child, output }, pattern) =>
  until(() => {
    if (child.exitCode !== null) throw new Error(`It ended early:\n${output.stderr}`);
    return pattern.exec(output.stderr);
  });

test('run --view keeps real time, goes on serving after the run, and ends well on Ctrl-C', async () => {
  const flags = [
    files({ 'sim.ts': pairFile('() => ({})') }),
    '--steps',
    '1',
    '--port',
    '0',
    '--json',
  ];
  const running = startCli(['run', '--view', '--store', store, '--id', 'seen', ...flags]);
  try {
    await printed(running, /Ctrl-C/);
    const [, origin] = await printed(running, /(http:\/\/127\.0\.0\.1:\d+)\/runs\/seen\?token=/);
    const runs = await (await fetch(`${origin}/api/runs`)).json();
    expect(runs).toMatchObject([{ id: 'seen', status: 'finished', modelled: true }]);
  } finally {
    running.child.kill('SIGINT');
  }
  const { code, stdout } = await running.ended;
  expect([code, JSON.parse(stdout).clock]).toEqual([0, 'real']);
});

test('a run that was watched is resumed and forked on the virtual clock', async () => {
  for (const command of ['fork seen --at 0', 'resume seen --steps 2'])
    expect((await cliJson([...command.split(' '), '--store', store])).clock).toBe('virtual');
});

test('view refuses a run that the store lacks', async () => {
  const { code, stderr } = await cli(['view', 'nothing', '--store', store, '--port', '0']);
  expect([code, stderr]).toEqual([2, expect.stringContaining('no run "nothing"')]);
});
