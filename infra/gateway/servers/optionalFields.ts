/**
 * Fields that a call can do without, and the words by which servers reject them. The first match
 * wins. `system` stands for the role, and `reasoning` for whichever fields set the effort.
 */
const OPTIONAL_FIELDS = {
  priority: /priority/i,
  max_tokens: /max_completion_tokens/,
  top_p: /top_p/,
  temperature: /temperature/i,
  seed: /\bseed\b/,
  stop: /\bstop\b/,
  min_tokens: /min_tokens/,
  ignore_eos: /ignore_eos/,
  reasoning: /reasoning|thinking|effort|chat_template_kwargs/i,
  response_format: /response_format|json_schema/,
  output_config: /output_config|output format|structured output/i,
  tools: /support tools|tools? (are|is) not|function calling/i,
  system: /\bsystem'? (role|message|prompt|instruction)|role\b.*\bsystem|developer instruction/i,
};
const UNSUPPORTED =
  /unsupported|not support|unknown|unrecogni[sz]ed|not enabled|disabled|not permitted|deprecated|unavailable|may only be|cannot both/i;

/** The field of a request that an error rejects, if the call can go without it. */
export function unsupportedField(
  reason: string,
  sent: Record<string, unknown>,
): string | undefined {
  if (!UNSUPPORTED.test(reason)) return undefined;
  return Object.entries(OPTIONAL_FIELDS).find(
    ([field, words]) => sent[field] !== undefined && words.test(reason),
  )?.[0];
}
