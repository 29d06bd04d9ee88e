import { existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from '@jest/globals';
import { cli } from '../support/cli.js';
import { scratch } from '../support/scratch.js';

const project = fileURLToPath(new URL('../..', import.meta.url));

test('the command, a world file and an installed package share one copy of a class', async () => {
  const cwd = scratch();
  mkdirSync(join(cwd, 'node_modules/checks'), { recursive: true });
  symlinkSync(project, join(cwd, 'node_modules/metropolis'));
  writeFileSync(join(cwd, 'node_modules/checks/package.json'), '{ "type": "module" }');
  writeFileSync(
    join(cwd, 'node_modules/checks/index.js'),
    "export { InputError as Theirs } from 'metropolis';",
  );
  writeFileSync(
    join(cwd, 'world.ts'),
    `import { InputError } from 'metropolis';
    import { Theirs } from 'checks';
    throw new Theirs('Shared: ' + (Theirs === InputError));`,
  );
  // The engine names the line that threw any error but its own.
  const { code, stderr } = await cli(['run', 'world.ts'], { cwd });
  expect([code, stderr]).toEqual([2, 'Error: world.ts: Shared: true\n']);
  expect(existsSync(join(cwd, '.metropolis'))).toBe(false);
});

test("a fault in loading names the user's line, and none of the bundle", async () => {
  const cwd = scratch();
  writeFileSync(
    join(cwd, 'world.ts'),
    "import { MemoryStream } from 'metropolis';\nnew MemoryStream(null, NaN);",
  );
  const { stderr } = await cli(['run', 'world.ts', '--store', ':memory:'], { cwd });
  expect(stderr).toMatch(/needs the time in minutes.* \(in .*world\.ts:2:1\)+\n$/);
});
