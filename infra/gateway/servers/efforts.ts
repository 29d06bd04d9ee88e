export const REASONING_EFFORTS = ['none', 'minimal', 'low', 'medium', 'high'] as const;
export type ReasoningEffort = (typeof REASONING_EFFORTS)[number];

/** One way to ask for an effort. */
export interface EffortFields {
  readonly fields: object;
  /** The room for reasoning that the cap must have. */
  readonly budgetTokens?: number;
}

/** The ways in which a provider's models take an effort, the likeliest first. */
export type EffortFormat = (effort: ReasoningEffort, reasoningTokens?: number) => EffortFields[];

export interface EffortOption extends EffortFields {
  readonly id: string;
}

/** Reasoning that was asked for is turned off only when no other level is taken. */
const NEAREST: Record<ReasoningEffort, readonly ReasoningEffort[]> = {
  none: ['none', 'minimal', 'low', 'medium', 'high'],
  minimal: ['minimal', 'low', 'medium', 'high', 'none'],
  low: ['low', 'medium', 'minimal', 'high', 'none'],
  medium: ['medium', 'high', 'low', 'minimal', 'none'],
  high: ['high', 'medium', 'low', 'minimal', 'none'],
};

/** What to try for an effort, in order: each way to ask for it, and then for the nearest levels. */
export function effortOptions(
  format: EffortFormat,
  wanted: ReasoningEffort,
  reasoningTokens: number | undefined,
): EffortOption[] {
  return NEAREST[wanted]
    .flatMap((effort) => format(effort, reasoningTokens))
    .map((option) => ({ ...option, id: `reasoning ${JSON.stringify(option.fields)}` }));
}

const atLeastLow = (effort: ReasoningEffort): string => (effort === 'minimal' ? 'low' : effort);

export const plainEffort: EffortFormat = (effort) => [{ fields: { reasoning_effort: effort } }];

export const nestedEffort: EffortFormat = (effort) => [{ fields: { reasoning: { effort } } }];

export const ollamaEffort: EffortFormat = (effort) => [
  { fields: { reasoning_effort: atLeastLow(effort) } },
];

/** On a self-hosted server, the model's chat template decides whether it reasons. */
export const templateEffort: EffortFormat = (effort) => {
  if (effort === 'none') return [{ fields: { chat_template_kwargs: { enable_thinking: false } } }];
  const level = { reasoning_effort: atLeastLow(effort) };
  return [{ fields: { ...level, chat_template_kwargs: { enable_thinking: true, ...level } } }];
};

export const deepseekEffort: EffortFormat = (effort) =>
  effort === 'none'
    ? [{ fields: { thinking: { type: 'disabled' } } }]
    : [{ fields: { thinking: { type: 'enabled' }, reasoning_effort: atLeastLow(effort) } }];

/** For the models that take a budget and no level. The API takes none below that of `minimal`. */
const THINKING_BUDGETS = { minimal: 1024, low: 2048, medium: 8192, high: 16_384 };

export const anthropicEffort: EffortFormat = (effort, reasoningTokens) => {
  if (effort === 'none')
    return ['disabled', 'between_tools'].map((type) => ({ fields: { thinking: { type } } }));
  const allowed = Math.min(THINKING_BUDGETS[effort], reasoningTokens || Infinity);
  const budgetTokens = Math.max(THINKING_BUDGETS.minimal, allowed);
  return [
    { fields: { thinking: { type: 'adaptive' }, output_config: { effort: atLeastLow(effort) } } },
    { fields: { thinking: { type: 'enabled', budget_tokens: budgetTokens } }, budgetTokens },
  ];
};
