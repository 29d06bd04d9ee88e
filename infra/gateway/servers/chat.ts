import { estimateTokens, type ChatRequest, type Usage } from '../../../domain/model.js';
import type { BackendCall } from '../backend.js';
import type { Rank } from '../priorityQueue.js';
import type { ChatResponse } from './chatApi.js';
import { faultOf, isSuccess, reasonOf } from './faults.js';
import { MEGABYTE } from './http.js';
import { isObject } from './json.js';
import type { ModelSession, ParsedResponse, Post } from './modelSession.js';
import { unsupportedField } from './optionalFields.js';
import { padded, withoutSystemRole } from './prompt.js';
import { readPromptedTools, withToolsInPrompt } from './promptedTools.js';
import { MAX_CHARACTERS_PER_TOKEN, replyOf } from './reply.js';
import { settingsIn } from './sentSettings.js';

const STEPS_PER_TIER = 100_000_000;

/** Tier and step as one number. Lower goes first. */
export function priorityNumber({ tier, step }: Rank): number {
  return tier * STEPS_PER_TIER + Math.min(step, STEPS_PER_TIER - 1);
}

/** Makes one chat call. It goes again without any optional field that the server rejects. */
export async function chat(
  session: ModelSession,
  original: ChatRequest,
  { call: { seed, agent }, choice, rank, estimatedInputTokens }: BackendCall,
  post: Post,
): Promise<ParsedResponse> {
  const { api, provider, model, address, profile, options } = session;
  const { exactLength } = original;
  const messages = padded(original, seed, agent, rank.step);
  const hasSystem = messages.some(({ role }) => role === 'system');
  const hasTools = Boolean(original.tools?.length) || messages.some(({ role }) => role === 'tool');
  if (hasTools && profile.ignoresTools) session.markUnsupported('tools');
  const maxTokens = original.maxTokens + (exactLength ? 0 : (choice.reasoningTokens ?? 0));
  const order = priorityNumber(rank);
  const directions = { lowest: order, highest: 3 * STEPS_PER_TIER - order };
  const priority = profile.firstPriority && directions[profile.firstPriority];
  const maxBytes = MEGABYTE + 6 * MAX_CHARACTERS_PER_TOKEN * maxTokens;

  // The session learns a field only once the call has worked without it: words can mislead.
  const unsupported = new Set(session.unsupported);
  for (;;) {
    const { temperature, topP, reasoning } = session.samplingOf(
      choice,
      original.temperature,
      unsupported,
    );
    const folds = unsupported.has('system');
    const asked = {
      ...original,
      messages: folds ? withoutSystemRole(messages) : messages,
      maxTokens,
      temperature,
      stop: exactLength ? undefined : original.stop,
    };
    const promptsTools = hasTools && unsupported.has('tools');
    const request = promptsTools ? withToolsInPrompt(asked) : asked;
    const call = { provider, model, request, topP, seed, priority, unsupported };
    const { body, wrapped } = api.write(call);
    for (const field of unsupported) delete body[field];
    const effort =
      reasoning && (provider.reasoning?.(reasoning) ?? { reasoning_effort: reasoning });
    const whole = merged(merged(body, effort), choice.extraBody);
    const settings = settingsIn(whole, profile.provider);
    const response = await post(api.path, whole, maxBytes);
    if (!isSuccess(response)) {
      const sent = { ...body, reasoning, system: (hasSystem && !folds) || undefined };
      const field = unsupportedField(reasonOf(response), sent);
      if (!field || unsupported.has(field))
        throw Object.assign(faultOf(response, address, options.patienceMs), { sent: settings });
      unsupported.add(field);
      continue;
    }
    for (const field of unsupported) session.markUnsupported(field);
    const parsed = api.read(response);
    if (!parsed) throw session.garbled(response);
    const read = promptsTools ? readPromptedTools(parsed, asked) : parsed;
    const reply = replyOf(read, asked, wrapped && read === parsed, address, seed);
    return {
      json: response.json,
      sent: settings,
      reply,
      usage: usageOf(parsed, estimatedInputTokens),
    };
  }
}

/** Lays `patch` over `body` at every depth. A null removes a field. */
export function merged(body: object, patch: object = {}): Record<string, unknown> {
  const fields = new Map<string, unknown>(Object.entries(body));
  for (const [name, value] of Object.entries(patch)) {
    const own = fields.get(name);
    if (value === null) fields.delete(name);
    else fields.set(name, isObject(own) && isObject(value) ? merged(own, value) : value);
  }
  return Object.fromEntries(fields);
}

/** Estimates what the server left out, and keeps each part within its whole. */
function usageOf(
  { usage, text, toolCalls, reasoning = '' }: ChatResponse,
  estimatedInput: number,
): Usage {
  const { inputTokens = estimatedInput, costUsd } = usage;
  const {
    outputTokens = estimateTokens(
      text + reasoning + toolCalls.map((call) => call.arguments).join(''),
    ),
  } = usage;
  const cachedTokens = Math.min(inputTokens, usage.cachedTokens ?? 0);
  const cacheWriteTokens = Math.min(inputTokens - cachedTokens, usage.cacheWriteTokens ?? 0);
  const reasoningTokens = Math.min(outputTokens, usage.reasoningTokens ?? 0);
  return {
    inputTokens,
    outputTokens,
    ...(cachedTokens > 0 && { cachedTokens }),
    ...(cacheWriteTokens > 0 && { cacheWriteTokens }),
    ...(reasoningTokens > 0 && { reasoningTokens }),
    ...(costUsd !== undefined && { costUsd }),
  };
}
