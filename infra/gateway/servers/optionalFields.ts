/** Fields that a call can do without, and the words by which servers reject them. */
const OPTIONAL_FIELDS = {
  priority: /priority/i,
  max_tokens: /max_completion_tokens/,
  temperature: /temperature/i,
  seed: /\bseed\b/,
  stop: /\bstop\b/,
  min_tokens: /min_tokens/,
  ignore_eos: /ignore_eos/,
  response_format: /response_format|json_schema/,
  output_config: /output_config|output format|structured output/i,
};
const UNSUPPORTED =
  /unsupported|not support|unknown|unrecogni[sz]ed|not enabled|disabled|not permitted|deprecated|unavailable|may only be/i;

/** The field of a request that an error rejects, if the call can go without it. */
export function unsupportedField(
  reason: string,
  body: Record<string, unknown>,
): string | undefined {
  if (!UNSUPPORTED.test(reason)) return undefined;
  return Object.entries(OPTIONAL_FIELDS).find(
    ([field, words]) => body[field] !== undefined && words.test(reason),
  )?.[0];
}
