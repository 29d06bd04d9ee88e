import type { History } from '../../runtime/history.js';
import type { Counts } from './results.js';

export const NO_COUNTS: Counts = {
  calls: 0,
  fallbacks: 0,
  refusals: 0,
  surveyAnswers: 0,
  surveyFallbacks: 0,
  surveyRefusals: 0,
};

export function sumCounts(all: readonly Counts[]): Counts {
  const sums = { ...NO_COUNTS };
  for (const counts of all)
    for (const key of Object.keys(sums) as (keyof Counts)[]) sums[key] += counts[key];
  return sums;
}

/** Over a run's whole history, and so the same for a fork as for a run from the start. */
export async function countCalls(history: History, agents: readonly Counts[]): Promise<void> {
  for await (const page of history.events({ kinds: ['acted', 'noted'] })) {
    for (const event of page) {
      const counts = agents[event.agent]!;
      if (event.kind === 'acted') counts.calls += event.calls?.length ?? 0;
      else if (event.topic === 'fallback') {
        counts.fallbacks++;
        if (event.data?.refused) counts.refusals++;
      }
    }
  }
}
