import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Command } from 'commander';
import { InputError, messageOf } from '../../../domain/errors.js';
import { PACKAGE_ROOT } from '../../util/version.js';
import { addCommand, print, type CommonOptions } from '../command.js';
import { shellWord } from '../summaryText.js';

export function register(program: Command): void {
  addCommand(program, 'init <dir>', 'write a small world file to start from', [
    'init my-world',
  ]).action(async (folder: string, flags: CommonOptions) => {
    const file = await writeStarter(folder);
    print(flags, { file }, () => `Wrote ${file}. Run it with: metropolis run ${shellWord(file)}`);
  });
}

async function writeStarter(folder: string): Promise<string> {
  const file = join(folder, 'sim.ts');
  const starter = await readFile(new URL('examples/starter/sim.ts', PACKAGE_ROOT));
  try {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, starter, { flag: 'wx' });
    return file;
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    throw new InputError(
      code === 'EEXIST' && syscall === 'open'
        ? `${file} exists, and is left as it is. Name another folder.`
        : `${file} cannot be written: ${messageOf(error)}. Name another folder.`,
    );
  }
}
