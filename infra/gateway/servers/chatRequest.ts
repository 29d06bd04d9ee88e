import type { GatewayCall } from '../../../actors/ports/gateway.js';
import type { ChatRequest, SentSettings } from '../../../domain/model.js';
import type { ModelChoice, Sampling } from '../backend.js';
import type { Rank } from '../priorityQueue.js';
import { tierField } from '../tiers.js';
import { toolsOf } from '../tools.js';
import type { ServerAddress } from './address.js';
import { anthropicApi } from './anthropicApi.js';
import type { ChatApi, RestoreText } from './chatApi.js';
import { earlierReasoning, withShortIds } from './earlierReasoning.js';
import { effortOptions, plainEffort } from './efforts.js';
import { merged } from './json.js';
import { openaiApi } from './openaiApi.js';
import type { ServerProfile } from './profile.js';
import { padded, withoutSystemRole } from './prompt.js';
import { withToolChoiceInPrompt, withToolsInPrompt } from './promptedTools.js';
import { PROVIDERS, type Provider } from './providers.js';
import { responsesApi } from './responsesApi.js';
import { settingsIn } from './sentSettings.js';
import type { CallFeatures } from './workarounds.js';

/* Writes the body of a chat call. Nothing here sends anything: `chat.ts` does. */

/** One model on one server. */
export interface ChatTarget {
  readonly model: string;
  readonly address: ServerAddress;
  readonly profile: ServerProfile;
}

export interface ChatInput {
  readonly request: ChatRequest;
  readonly call: Pick<GatewayCall, 'seed' | 'agent' | 'earlierReplies'>;
  readonly choice: ModelChoice;
  readonly rank: Rank;
}

/** A request that is ready to send, with all that `readChat` needs to read its response. */
export interface PreparedChat {
  readonly api: ChatApi;
  readonly body: Record<string, unknown>;
  readonly sent: SentSettings;
  /** For each part that the request could do without, the workaround that leaves it out. */
  readonly optional: ReadonlyMap<string, string>;
  /** With the cap and the stops that apply. */
  readonly request: ChatRequest;
  readonly seed: number;
  readonly promptsTools: boolean;
  readonly restore: RestoreText | undefined;
  /** Names the API and the model, which alone can read the reasoning that the reply has. */
  readonly source: string;
}

const STEPS_PER_TIER = 100_000_000;

/** Tier and step as one number. Lower goes first. */
export function priorityNumber({ tier, step }: Rank): number {
  return tier * STEPS_PER_TIER + Math.min(step, STEPS_PER_TIER - 1);
}

/** The API that a provider's models are called on, unless the settings or the server ask for another. */
export const usualApi = ({ api }: Provider): ChatApi =>
  api === 'messages' ? anthropicApi : openaiApi;

/** A purpose's temperature wins over a request's, and that over the run's. */
export function samplingOf(
  { maxTemperature = Infinity }: Provider,
  { purposeTemperature, temperature, topP, reasoning }: ModelChoice,
  requested?: number,
): Sampling {
  const wanted = purposeTemperature ?? requested ?? temperature;
  return { temperature: wanted && Math.min(maxTemperature, wanted), topP, reasoning };
}

export function featuresOf(
  { profile }: ChatTarget,
  { request, choice }: Pick<ChatInput, 'request' | 'choice'>,
): CallFeatures {
  const sampling = samplingOf(PROVIDERS[profile.provider], choice, request.temperature);
  const { tools, choice: toolChoice } = toolsOf(request);
  return {
    hasTools: tools.length > 0 || request.messages.some(({ role }) => role === 'tool'),
    forcesTool: tools.length > 0 && toolChoice === 'required',
    effort: sampling.reasoning,
    temperature: sampling.temperature,
    hasTopP: sampling.topP !== undefined,
    schema: request.schema,
    tools,
  };
}

/** Writes a call in the server's format, without the parts that `omitted` names. */
export function prepareChat(
  target: ChatTarget,
  input: ChatInput,
  omitted: ReadonlySet<string>,
): PreparedChat {
  const { model, address, profile } = target;
  const { call, choice, rank } = input;
  const { seed } = call;
  const provider = PROVIDERS[profile.provider];
  const { hasTools, forcesTool, temperature } = featuresOf(target, input);

  const forced = choice.api ?? address.namedApi;
  const chosen = forced ?? (omitted.has('chat') ? 'responses' : undefined);
  const api = chosen ? { chat: openaiApi, responses: responsesApi }[chosen] : usualApi(provider);
  const source = `${api.name} ${model}`;
  const format = api.effortFormat ?? provider.effortFormat ?? plainEffort;
  const efforts =
    choice.reasoning && effortOptions(format, choice.reasoning, choice.reasoningTokens);
  const effort = efforts?.find(({ id }) => !omitted.has(id));

  const { exactLength, maxTokens, stop, tools, settings } = input.request;
  const room = Math.max(choice.reasoningTokens ?? 0, effort?.budgetTokens ?? 0);
  const messages = padded(input.request, seed, call.agent, rank.step);
  // After a spread, each new field would give the object a shape of its own, which V8 is slow to read.
  const asked: ChatRequest = Object.assign({}, input.request, {
    messages: omitted.has('system') ? withoutSystemRole(messages) : messages,
    maxTokens: maxTokens + (exactLength ? 0 : room),
    temperature,
    stop: exactLength ? undefined : stop,
    tools: omitted.has('strict') ? tools?.map((tool) => ({ ...tool, strict: undefined })) : tools,
  });
  const promptsTools = hasTools && omitted.has('tools');
  const promptsChoice = omitted.has('tool_choice') || Boolean(provider.ignoresToolChoice);
  const request = promptsTools
    ? withToolsInPrompt(asked)
    : promptsChoice
      ? withToolChoiceInPrompt(asked)
      : asked;

  const replies = omitted.has('earlier_reasoning') ? undefined : call.earlierReplies;
  const reasoning = earlierReasoning(replies, source);
  const { body, restore } = api.write({
    provider,
    model,
    request: Object.assign({}, request, { messages: withShortIds(request.messages) }),
    topP: choice.topP,
    seed,
    priority: priorityOf(profile, rank),
    reasoning,
    unsupported: omitted,
  });
  Object.assign(body, settings?.otherSampling);
  // `include` also asks for token probabilities, so the API that has it leaves out the rest itself.
  for (const field of omitted) if (field !== 'include') delete body[field];

  const optional = new Map<string, string>();
  const offer = (part: string, isSent: boolean, workaround = part): void => {
    if (isSent && !omitted.has(workaround)) optional.set(part, workaround);
    else optional.delete(part);
  };
  for (const field in body) if (body[field] !== undefined) offer(field, true);
  offer(api.schemaField, request.schema !== undefined);
  offer('tool_choice', forcesTool && !promptsChoice && !promptsTools);
  offer(
    'system',
    request.messages.some(({ role }) => role === 'system'),
  );
  offer('strict', request.tools?.some(({ strict }) => strict) ?? false);
  offer('reasoning', effort !== undefined, effort?.id);
  offer('earlier_reasoning', reasoning.size > 0 && !promptsTools);
  // Whoever sets the provider's own options for its cache has taken charge of it.
  const setsCache = ['prompt_cache_options', 'cache_control'].some(
    (field) => field in (choice.extraBody ?? {}),
  );
  offer('cache_marks', provider.promptCache !== undefined && !setsCache);
  offer('chat', api === openaiApi && !forced && !omitted.has('responses'));

  const whole = [effort?.fields, choice.extraBody, tierField(choice)].reduce<typeof body>(
    merged,
    body,
  );
  const sent = settingsIn(whole, profile.provider);
  return {
    api,
    body: whole,
    sent: api.name === 'responses' ? { ...sent, api: api.name } : sent,
    optional,
    request: asked,
    seed,
    promptsTools,
    restore,
    source,
  };
}

function priorityOf({ firstPriority }: ServerProfile, rank: Rank): number | undefined {
  const order = priorityNumber(rank);
  return firstPriority && { lowest: order, highest: 3 * STEPS_PER_TIER - order }[firstPriority];
}
