import { estimateTokens, type ModelTraits } from '../model.js';
import { takeWithinTokens, truncateTokens } from '../text.js';

/* How every world fits a prompt to the model's context. Nothing is cut while all of it fits. */

export type ContextSize = Pick<ModelTraits, 'contextTokens'>;

/** What a briefing assumes when its caller names no model. */
export const SMALLEST_CONTEXT: ContextSize = { contextTokens: 2048 };

/** Token counts are estimates, and a second try adds a correction. */
const USABLE_SHARE = 0.8;
const CORRECTION_TOKENS = 100;
const MIN_ITEM_TOKENS = 40;

/** The tokens that a prompt may take, beside its reply. */
export function promptBudget({ contextTokens }: ContextSize, replyTokens: number): number {
  const budget = contextTokens * USABLE_SHARE - replyTokens - CORRECTION_TOKENS;
  return Math.floor(Math.max(budget, contextTokens / 4));
}

/** Fits texts into so many tokens together. Short ones stay whole, and long ones share what is left. */
export function shareTokens(texts: readonly string[], tokens: number): string[] {
  const sizes = texts.map(estimateTokens).sort((a, b) => a - b);
  let left = tokens;
  let limit = Infinity;
  for (const [index, size] of sizes.entries()) {
    const share = left / (sizes.length - index);
    if (size > share) limit = Math.min(limit, share);
    left -= Math.min(size, share);
  }
  return texts.map((text) => truncateTokens(text, limit));
}

/**
 * The first items whose lines fit in so many tokens. Where not all do, no text may take more than a
 * third, so that one long item does not push out all the others.
 */
export function fitList<Item extends { readonly text: string }>(
  items: readonly Item[],
  tokens: number,
  line: (item: Item) => string,
): Item[] {
  const whole = takeWithinTokens(items, tokens, line);
  if (whole.length === items.length) return whole;
  const limit = Math.max(MIN_ITEM_TOKENS, tokens / 3);
  const shortened = items.map((item) => ({ ...item, text: truncateTokens(item.text, limit) }));
  return takeWithinTokens(shortened, tokens, line);
}
