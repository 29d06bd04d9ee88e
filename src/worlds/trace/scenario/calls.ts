import { z } from 'zod';
import { estimateTokens } from '../../../../domain/model.js';
import type { RecordedCall } from '../rules/track.js';
import { didYouMean } from '../../../../infra/files/names.js';

const fields = {
  func_name: z.string().nullish(),
  prompt: z.string(),
  prompt_tokens: z.int().min(0).max(10_000_000).nullish(),
  max_tokens: z.int().min(0).max(10_000_000).nullish(),
  ignore_eos: z.boolean().nullish(),
  stop: z.union([z.string(), z.array(z.string())]).nullish(),
  reference_output: z.unknown().optional(),
};

/** A call in the published format. Unknown keys are ignored, unless one looks like a typo. */
export const callSchema = z
  .looseObject(fields)
  .superRefine((call, context) => {
    const refuse = (key: string, message: string): void =>
      context.addIssue({ code: 'custom', path: [key], message });
    for (const key in call) {
      if (Object.hasOwn(fields, key)) continue;
      const hint = didYouMean(
        key,
        Object.keys(fields).filter((field) => !(field in call)),
      );
      if (hint) return refuse(key, `the key is not known.${hint}`);
    }
    if (typeof call.max_tokens !== 'number' && referenceOf(call) === undefined) {
      refuse(
        'max_tokens',
        'the call has no length. Give max_tokens, or reference_output without ignore_eos',
      );
    }
  })
  .transform((call): RecordedCall => {
    const reference = referenceOf(call);
    const recorded = reference === undefined ? Infinity : estimateTokens(reference);
    const stop = [call.stop ?? []].flat().filter(Boolean);
    return {
      purpose: call.func_name?.normalize('NFC').trim() || 'call',
      prompt: call.prompt,
      outputTokens: Math.max(1, Math.min(recorded, call.max_tokens ?? Infinity)),
      ...(call.prompt_tokens ? { promptTokens: call.prompt_tokens } : {}),
      ...(stop.length > 0 && { stop }),
    };
  });

/** The recorded reply, where it is what gives the call its length. */
function referenceOf(call: {
  ignore_eos?: boolean | null;
  reference_output?: unknown;
}): string | undefined {
  const output = call.reference_output ?? undefined;
  if (call.ignore_eos || output === undefined) return undefined;
  return typeof output === 'string' ? output : JSON.stringify(output);
}
