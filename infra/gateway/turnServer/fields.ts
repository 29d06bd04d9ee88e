import { z, type ZodType } from 'zod';
import { MAX_TOP_LOGPROBS } from '../../../domain/model.js';
import { REASONING_EFFORTS } from '../servers/efforts.js';

/* What the request formats share. Each field of a request works, cannot affect the reply, or is refused. */

export class BadRequest extends Error {
  constructor(
    message: string,
    readonly status = 400,
  ) {
    super(message);
  }
}

export function parseBody<T>(schema: ZodType<T>, json: unknown): T {
  const parsed = schema.safeParse(json);
  if (parsed.success) return parsed.data;
  const { path, message } = parsed.error.issues[0]!;
  throw new BadRequest(`${path.join('.') || 'The body is not a JSON object'}: ${message}`);
}

export const jsonSchema = z.record(z.string(), z.unknown());

export const textContent = z.union([z.string(), z.array(z.object({ text: z.string() }))], {
  error: 'Only text is supported.',
});

/** A field that may be absent, null, or one of the values that ask for nothing. */
export function refused(advice: string, ...neutral: z.core.util.Literal[]): z.ZodOptional<ZodType> {
  return z.literal([null, ...neutral], { error: advice }).optional();
}

export const SET_IN_MODELS =
  "A call in a turn cannot set this field. Remove it from the call, and to send it to the run's model, set it in models.extraBody.";

/** For `catchall`, so that no field is dropped unseen. */
export const unknownField = refused(SET_IN_MODELS);

export const effort = z.enum(REASONING_EFFORTS, {
  error: `Use one of ${REASONING_EFFORTS.join(', ')}, or set it in models.extraBody.`,
});

/** The Agents SDK sends `low` unasked, so that cannot be refused. */
export const verbosity = refused(SET_IN_MODELS, 'low', 'medium');

const ignored = z.unknown().optional();

/** Labels for OpenAI's own records, and hints for its cache. */
export const labelFields = {
  user: ignored,
  safety_identifier: ignored,
  metadata: ignored,
  store: ignored,
  prompt_cache_key: ignored,
  prompt_cache_options: ignored,
  prompt_cache_retention: ignored,
};

/** Fields that chat completions and the Responses API spell alike. */
export const sharedFields = {
  ...labelFields,
  top_p: z.number().min(0).max(1).nullish(),
  parallel_tool_calls: z.boolean().nullish(),
  service_tier: refused(SET_IN_MODELS, 'auto', 'default'),
  top_logprobs: z.int().min(0).max(MAX_TOP_LOGPROBS).nullish(),
};
