import type { SurveyAnswer } from '../../analysis/reader/answers.js';
import type { History } from '../../runtime/history.js';
import { sourceHash } from '../sourceHash.js';
import { storedReplies } from './spending.js';

/**
 * The earlier runs of a lineage whose agents were the very same as `step` started, nearest first.
 * A fork with fresh replies or with other code has none.
 */
export function ancestorsAt(history: History, step: number): History[] {
  const { parent, run } = history;
  if (!parent || step > run.firstStep || run.setup.fresh) return [];
  if (sourceHash(run.setup.source, true) !== sourceHash(parent.run.setup.source, true)) return [];
  return [parent, ...ancestorsAt(parent, step)];
}

/** The answers that those runs have stored, by key. The nearest run's goes first. */
export async function inheritedAnswers(
  history: History,
  step: number,
): Promise<Map<string, SurveyAnswer>> {
  const inherited = new Map<string, SurveyAnswer>();
  for (const { store, run } of ancestorsAt(history, step))
    for (const [key, answer] of (await storedReplies(store, run.id)).answers)
      if (!inherited.has(key)) inherited.set(key, answer);
  return inherited;
}
