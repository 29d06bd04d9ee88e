import { log } from '../../../domain/math/log.js';
import type { TokenChoice } from '../../../domain/model.js';
import { sumOf } from '../../../domain/probabilities/read.js';
import type { Random } from '../../../domain/random.js';

/** The most that the offline model puts on a token that is no label. */
const MAX_OUTSIDE = 0.04;

function drawShares(labels: readonly string[], random: Random): number[] {
  const weights = labels.map(() => 0.01 + random.next() * random.next());
  const total = sumOf(weights);
  return weights.map((weight) => weight / total);
}

export function statedDistribution(labels: readonly string[], random: Random): string {
  const shares = drawShares(labels, random);
  const entries = labels.map((label, at) => [label, Math.round(100 * shares[at]!)]);
  return JSON.stringify(Object.fromEntries(entries));
}

/** The likeliest label, with made-up probabilities for all. */
export function labelToken(labels: readonly string[], random: Random): TokenChoice {
  const outside = MAX_OUTSIDE * (1 - random.next());
  const top = drawShares(labels, random)
    .map((share, at) => ({ token: labels[at]!, logprob: log(share * (1 - outside)) }))
    .sort((a, b) => b.logprob - a.logprob);
  return { ...top[0]!, top };
}

/** Each word of a text as a token that was certain. */
export function certainTokens(text: string, alternatives: number): TokenChoice[] {
  return (text.match(/\s*\S+|\s+/g) ?? []).map((token) => {
    const own = { token, logprob: 0 };
    return { ...own, top: alternatives > 0 ? [own] : [] };
  });
}
