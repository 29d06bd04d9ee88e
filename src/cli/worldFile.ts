import { resolve } from 'node:path';
import type { Command } from 'commander';

/** The commands that load the world of a stored run again. */
const COMMANDS = ['resume', 'fork', 'replay', 'interview', 'survey', 'view', 'worker'];

/** The flags go into the environment, where `reopenWorld` finds them in this process and in workers. */
export function addWorldFileOption(program: Command): void {
  for (const command of program.commands.filter((command) => COMMANDS.includes(command.name()))) {
    command
      .option('--world <file>', 'a world file to use in place of the code stored with the run')
      .option('--trust-code', 'allow code that came in an archive to run')
      .on('option:world', (file: string) => (process.env.METROPOLIS_WORLD = resolve(file)))
      .on('option:trust-code', () => (process.env.METROPOLIS_TRUST_CODE = 'true'));
  }
}
