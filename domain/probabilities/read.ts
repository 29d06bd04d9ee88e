import { z, type ZodType } from 'zod';
import { power } from '../math/power.js';
import type { Reply } from '../model.js';
import { cachedSchema } from '../prompts/schemas.js';

/** With less probability than this on all labels together, their shares say nothing. */
export const MIN_ON_LABELS = 0.05;
/** How far stated numbers may be from adding up, as a share of the whole. */
const SUM_TOLERANCE = 0.1;

/** A label, with the spaces and marks that a tokenizer may join to it. `▁` and `Ġ` stand for a space. */
const LABEL_TOKEN = /^[\s▁Ġ"([*]*([a-z\d])[\s".):\]*]*$/i;

export const sumOf = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);

/** The probability that a reply starts with each label. One that the server does not list has 0. */
export function labelProbabilities(
  { logprobs }: Pick<Reply, 'logprobs'>,
  labels: readonly string[],
): number[] {
  const candidates = logprobs?.[0]?.top ?? [];
  return labels.map((label) =>
    sumOf(
      candidates
        .filter(({ token }) => LABEL_TOKEN.exec(token)?.[1]?.toUpperCase() === label)
        .map(({ logprob }) => power(Math.E, logprob)),
    ),
  );
}

const percentage = z.preprocess(
  (value) => (typeof value === 'string' && /^[\d.]+ ?%$/.test(value) ? parseFloat(value) : value),
  z.number().min(0).max(100),
);

function addsUp(stated: Record<string, number>): boolean {
  const sum = sumOf(Object.values(stated));
  // The margin keeps a sum such as 0.7 + 0.2 within the limit, despite rounding.
  return [1, 100].some((whole) => Math.abs(sum / whole - 1) <= SUM_TOLERANCE + 1e-9);
}

/** A number for each label: percentages, or fractions of 1. */
export const statedSchema = cachedSchema(
  (labels: readonly string[]): ZodType<Record<string, number>> =>
    z
      .object(Object.fromEntries(labels.map((label) => [label, percentage])))
      .refine(addsUp, 'the percentages did not add up to 100'),
);
