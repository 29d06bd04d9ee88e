import type { Command } from 'commander';
import { addCommand, inSession, print, type CommonOptions } from '../command.js';

export function register(program: Command): void {
  addCommand(program, 'diff <a> <b>', 'show where two runs part, and how the difference spreads', [
    'diff base whisper',
  ]).action(compare);
}

async function compare(a: string, b: string, flags: CommonOptions): Promise<void> {
  await inSession(flags, async (session) => {
    const [store, { History }, { diffRuns }, { describeDiff }] = await Promise.all([
      session.store(),
      import('../../runtime/history.js'),
      import('../../analysis/diff/diff.js'),
      import('../../analysis/diff/text.js'),
    ]);
    const diff = await diffRuns(await History.open(store, a), await History.open(store, b));
    print(flags, diff, describeDiff);
  });
}
