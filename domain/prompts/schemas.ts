import { z, type ZodType } from 'zod';
import { memoByJson } from '../memoByJson.js';
import { oneLine, truncateTokens } from '../text.js';

/** Reasoning that a server's grammar forced inside a string. */
const REASONING = /^\s*<(think|thinking|thought|reasoning)>[^]*?(<\/\1>|$)/i;

/** Shared, so that `replySchemaOf` knows schemas that differ only in how they clean a text. */
const limitedText = cachedSchema((maxLength: number) =>
  z.string().meta({ minLength: 1, maxLength }),
);

/** Text that a model writes. Servers are told the limit, and a longer text is shortened, not refused. */
export function boundedText(
  maxLength: number,
  clean = (text: string): string => text,
  fault = 'a text was empty',
): ZodType<string, string> {
  return limitedText(maxLength).transform((input, { issues }) => {
    const text = truncateTokens(oneLine(clean(input.replace(REASONING, ''))), maxLength);
    if (text === '') issues.push({ code: 'custom', message: fault, input, continue: true });
    return text;
  });
}

/** A schema is slow to build, and agents ask with the same few sets of choices again and again. */
export function cachedSchema<Key, Schema extends ZodType>(
  build: (key: Key) => Schema,
): (key: Key) => Schema {
  return memoByJson(build);
}
