import type { SentSettings } from '../../../domain/model.js';
import { amountAt, at, countAt, textAt } from './json.js';

/** Sampling that only `extraBody` can set. */
const OTHER_SAMPLING = [
  'top_k',
  'min_p',
  'presence_penalty',
  'frequency_penalty',
  'repetition_penalty',
  'repeat_penalty',
];
const CAP_FIELDS = ['max_tokens', 'max_completion_tokens', 'max_output_tokens'];

/** Reads the settings back from a finished body, since `extraBody` can change any of them. */
export function settingsIn(body: object, provider: string): SentSettings {
  const other = Object.keys(body)
    .filter((name) => OTHER_SAMPLING.includes(name) && typeof at(body, name) === 'number')
    .map((name) => [name, at(body, name) as number] as const);
  return defined({
    provider,
    model: textAt(body, 'model'),
    tier: textAt(body, 'service_tier'),
    reasoning: effortIn(body),
    temperature: amountAt(body, 'temperature'),
    topP: amountAt(body, 'top_p'),
    otherSampling: other.length > 0 ? Object.fromEntries(other) : undefined,
    maxTokens: CAP_FIELDS.map((name) => countAt(body, name)).find((cap) => cap !== undefined),
    seed: countAt(body, 'seed'),
  });
}

/** The settings as they are logged: with the tier that served the call, and no repeated name. */
export function asAnswered(sent: SentSettings, answeredBy: string, tier = sent.tier): SentSettings {
  const model = sent.model === answeredBy ? undefined : sent.model;
  return defined(Object.assign({}, sent, { tier, model }));
}

function effortIn(body: object): string | undefined {
  const thinking = textAt(body, 'thinking', 'type');
  const templateThinks = at(body, 'chat_template_kwargs', 'enable_thinking');
  if (thinking === 'disabled' || thinking === 'between_tools' || templateThinks === false)
    return 'none';
  const budget = countAt(body, 'thinking', 'budget_tokens');
  if (budget !== undefined) return `${budget} tokens`;
  return (
    textAt(body, 'reasoning_effort') ??
    textAt(body, 'reasoning', 'effort') ??
    textAt(body, 'output_config', 'effort') ??
    thinking ??
    (templateThinks === true ? 'enabled' : undefined)
  );
}

function defined(settings: SentSettings): SentSettings {
  const fields: Partial<Record<keyof SentSettings, unknown>> = {};
  for (const name of Object.keys(settings) as (keyof SentSettings)[])
    if (settings[name] !== undefined) fields[name] = settings[name];
  return fields as SentSettings;
}
