import type { Command } from 'commander';
import type { PreparedWorld } from '../scenarios/prepared.js';
import { warn, wholeNumber } from './command.js';

export interface WorldFlags {
  readonly trace?: string;
  readonly map?: string;
  readonly agents?: number;
  readonly steps?: number;
  readonly seed?: number;
  readonly priority: boolean;
}

export function addWorldOptions(command: Command): Command {
  return command
    .option('--trace <dir>', 'replay a recorded society, in place of a scenario')
    .option('--map <dir>', "a trace's walls and rooms, as a Generative Agents matrix folder")
    .option('--agents <n>', 'grow or shrink the population', wholeNumber(1, 1_000_000))
    .option('--steps <n>', 'how many steps to run', wholeNumber(1))
    .option('--seed <n>', 'the seed of all randomness (default: 1)', wholeNumber(0))
    .option('--no-priority', 'serve calls in the order asked, not earliest step first');
}

export async function prepareFromFlags(
  scenario: string | undefined,
  { trace, map, agents }: WorldFlags,
): Promise<PreparedWorld> {
  const { prepareWorld } = await import('../scenarios/prepare.js');
  const prepared = await prepareWorld({ scenario, trace, map, agents });
  prepared.warnings.forEach(warn);
  return prepared;
}
