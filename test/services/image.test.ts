import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, expect, test } from '@jest/globals';
import { scratch } from '../support/scratch.js';

/* It needs no Docker: it copies what the image's last stage copies, and runs the command from there. */

const root = fileURLToPath(new URL('../..', import.meta.url));
const lastStage = readFileSync(join(root, 'docker/Dockerfile'), 'utf8').split('FROM ').at(-1);
const image = scratch();
const data = scratch();

beforeAll(() => {
  for (const [, from, to] of lastStage.matchAll(/^COPY --from=build \/app\/(\S+) (\S+)$/gm)) {
    if (from === 'node_modules') symlinkSync(join(root, from), join(image, to));
    else cpSync(join(root, from), join(image, to), { recursive: true });
  }
});

function inImage(...args) {
  const [, main] = JSON.parse(/^ENTRYPOINT (.*)$/m.exec(lastStage)[1]);
  const options = { cwd: data, encoding: 'utf8', stdio: 'pipe' };
  return JSON.parse(
    execFileSync(process.execPath, [join(image, main), ...args, '--json'], options),
  );
}

test('the image installs Python', () => {
  expect(lastStage).toMatch(/apt-get install .* python3\b/);
});

test.each([
  ['a Python world', [join(image, 'app/examples/python/rumour.py'), '--store', ':memory:']],
  ['the town, in a new store folder', []],
])('the copied files run %s', (_name, args) => {
  expect(inImage('run', ...args, '--steps', '2')).toMatchObject({ status: 'finished' });
});
