import { LRUCache } from 'lru-cache';
import { z, type ZodType } from 'zod';
import { oneLine, truncateTokens } from '../text.js';

/** Reasoning that a server's grammar forced inside a string. */
const REASONING = /^\s*<(think|thinking|thought|reasoning)>[^]*?(<\/\1>|$)/i;
const MAX_SCHEMAS = 2000;

/** Text that a model writes. Servers are told the limit, and a longer text is shortened, not refused. */
export function boundedText(
  maxLength: number,
  clean = (text: string): string => text,
  fault = 'a text was empty',
): ZodType<string, string> {
  return z
    .string()
    .meta({ minLength: 1, maxLength })
    .transform((text) => truncateTokens(oneLine(clean(text.replace(REASONING, ''))), maxLength))
    .refine((text) => text !== '', fault);
}

/** A schema is slow to build, and agents ask with the same few sets of choices again and again. */
export function cachedSchema<Key, T>(build: (key: Key) => ZodType<T>): (key: Key) => ZodType<T> {
  const memoMethod = (json: string): ZodType<T> => build(JSON.parse(json) as Key);
  const schemas = new LRUCache<string, ZodType<T>>({ max: MAX_SCHEMAS, memoMethod });
  return (key) => schemas.memo(JSON.stringify(key));
}
