import { Tier } from '../../../actors/ports/gateway.js';
import { InputError, MetropolisError } from '../../../domain/errors.js';
import { estimateInputTokens, type ModelRequest } from '../../../domain/model.js';
import {
  CallFault,
  settingPath,
  type Completion,
  type ModelChoice,
  type TrialResult,
} from '../backend.js';
import { nameOf } from './address.js';
import { featuresOf, samplingOf, usualApi } from './chatRequest.js';
import type { ServerClient } from './client.js';
import type { ClientOptions, ModelSession } from './modelSession.js';
import { TRIAL_REQUEST } from './trialRequest.js';
import { isField } from './workarounds.js';

const MAX_TRIES = 3;
/** Assumed where neither the server nor the table of providers gives a context. */
const SMALL_CONTEXT = 4096;
/** The least context that `reasoningTokens` must leave for a prompt and its reply. */
const MIN_USABLE_CONTEXT = 512;

const EMBEDDING_TRIAL: ModelRequest = { purpose: 'embedding', texts: ['Hello.'] };

/** Tries the model on every replica. One may be down, but none may reject it. */
export async function checkReplicas(
  clients: readonly ServerClient[],
  choice: ModelChoice,
  embeds: boolean,
  options: ClientOptions,
): Promise<TrialResult> {
  const results = await Promise.all(
    clients.map((client) => checkReplica(client, choice, embeds, options).catch(asFault)),
  );
  const faults = results.filter((result) => result instanceof CallFault);
  const found = results.filter((result): result is TrialResult => !(result instanceof CallFault));
  const fatal = faults.find(({ kind }) => ['fatal', 'rejected', 'overflow'].includes(kind));
  if (fatal) throw new MetropolisError(fatal.message);
  const [first] = found;
  if (!first) {
    const reasons = faults.map(({ message }) => message).join(' ');
    const remedy = faults.every(({ kind }) => kind === 'timeout')
      ? `If it needs longer to load the model, raise ${settingPath(choice, 'timeoutSeconds')}.`
      : 'Check that the server runs, and the address in --llm.';
    throw new MetropolisError(`${reasons} ${remedy}`);
  }
  const other = found.find(({ info }) => info.model !== first.info.model);
  if (other)
    throw new MetropolisError(
      `The replicas serve different models, ${first.info.model} and ${other.info.model}. Give them the same one.`,
    );
  for (const { message } of faults) options.warn(`${message} Going on with the other replicas.`);
  return {
    ...first,
    contextTokens: Math.min(...found.map(({ contextTokens }) => contextTokens)),
    completions: found.flatMap(({ completions }) => completions),
    replies: found.flatMap(({ completions }) => completions.slice(-1)),
  };
}

function asFault(error: unknown): CallFault {
  if (error instanceof CallFault) return error;
  throw error;
}

async function checkReplica(
  client: ServerClient,
  choice: ModelChoice,
  embeds: boolean,
  options: ClientOptions,
): Promise<TrialResult> {
  const request = embeds ? EMBEDDING_TRIAL : TRIAL_REQUEST;
  const priority = { tier: Tier.urgent, step: 0 };
  let seed = 0;
  const send = (): Promise<Completion | CallFault> => {
    const call = { request, priority, agent: 0, seed: seed++ };
    const rank = { ...priority, askedMs: 0, tie: 0, order: 0 };
    const estimatedInputTokens = estimateInputTokens(request);
    const queued = { call, choice, rank, estimatedInputTokens, trace: undefined };
    return client.complete(queued, { raw: true }).catch(asFault);
  };

  const completions: Completion[] = [];
  let outcome = await withRetries(send, completions, options);
  if (!embeds && outcome instanceof CallFault && ['rejected', 'failed'].includes(outcome.kind)) {
    const simpler =
      client.profile && (await simplified(await client.sessionOf(choice), choice, send));
    if (simpler) completions.push(simpler);
    outcome = simpler ?? outcome;
  }
  if (outcome instanceof CallFault) {
    // A server that is only busy has shown that it is there.
    if (!client.profile || outcome.kind !== 'busy') throw outcome;
    options.warn(`${outcome.message} Going on without a trial call.`);
  }

  const session = await client.sessionOf(choice);
  const { provider, profile, version } = session;
  const ownName = embeds && provider.ignoresModelName ? client.modelOf({}) : undefined;
  const { fingerprint } = completions.at(-1) ?? {};
  const info = {
    provider: profile.provider,
    model: ownName ?? session.model,
    version,
    fingerprint,
  };
  if (embeds) return { info, request, completions, contextTokens: Infinity };
  if (profile.warning) options.warn(`The server at ${nameOf(client.address)} ${profile.warning}.`);
  const sent = completions.at(-1)?.sent;
  const sampling = sent ?? samplingOf(provider, choice);
  const { temperature = profile.temperature, topP = profile.topP, reasoning } = sampling;
  const tellsDefaults = (profile.temperature ?? profile.topP) !== undefined;
  const defaults = tellsDefaults
    ? { temperature: profile.temperature, topP: profile.topP }
    : undefined;
  const omitted = session.workarounds.for(featuresOf(session, { request: TRIAL_REQUEST, choice }));
  const ignored = [
    ...[...omitted].filter(isField),
    ...(choice.reasoning && !reasoning ? ['reasoning'] : []),
    ...(profile.ignoresSeed || sent?.api === 'responses' ? ['seed'] : []),
  ];
  const unsupported = ignored.length > 0 ? [...new Set(ignored)] : undefined;
  return {
    info: { ...info, temperature, topP, reasoning, defaults, unsupported },
    request,
    completions,
    contextTokens: usableContext(session, await client.contextOf(session), choice),
  };
}

/** Waits for a model that is loading, and tries again after what may have been chance. */
async function withRetries(
  send: () => Promise<Completion | CallFault>,
  completions: Completion[],
  { clock, patienceMs, timeoutMs, warn }: ClientOptions,
): Promise<Completion | CallFault> {
  const deadlineMs = clock.now() + Math.max(patienceMs, timeoutMs);
  for (let tries = 1; ; tries++) {
    const outcome = await send();
    if (!(outcome instanceof CallFault)) {
      completions.push(outcome);
      const { text, finish } = outcome.reply;
      if (text.trim() || finish === 'reasoning' || tries >= MAX_TRIES) return outcome;
      continue;
    }
    const { kind, message, retryAfterMs = 0 } = outcome;
    if (kind === 'fatal' || kind === 'overflow' || kind === 'timeout') return outcome;
    const loading = kind !== 'rejected' && /\bloading/i.test(message) && clock.now() < deadlineMs;
    if (!loading && tries >= MAX_TRIES) return outcome;
    if (loading && tries === 1) warn(`${message} Waiting for it.`);
    const delayMs = Math.max(Math.min(retryAfterMs, patienceMs), Math.min(1000, 100 * tries));
    if (kind !== 'rejected') await new Promise<void>((resolve) => clock.after(delayMs, resolve));
  }
}

/** Finds, whatever the server's wording, whether it rejects the system role, the schema or both. */
async function simplified(
  session: ModelSession,
  choice: ModelChoice,
  send: () => Promise<Completion | CallFault>,
): Promise<Completion | undefined> {
  const { always } = session.workarounds;
  const { schemaField } = usualApi(session.provider);
  for (const fields of [['system'], [schemaField], ['system', schemaField]]) {
    if (fields.some((field) => always.has(field))) continue;
    for (const field of fields) always.add(field);
    const outcome = await send();
    for (const field of fields) always.delete(field);
    if (outcome instanceof CallFault) continue;
    const features = featuresOf(session, { request: TRIAL_REQUEST, choice });
    session.learn(fields, TRIAL_REQUEST, features, outcome.sent);
    return outcome;
  }
  return undefined;
}

/** The context that prompts and their replies may fill. Reasoning takes the rest. */
function usableContext(
  { address, provider, options: { warn } }: ModelSession,
  reported: number | undefined,
  choice: ModelChoice,
): number {
  const { contextTokens: wanted, reasoningTokens = 0 } = choice;
  const setting = settingPath(choice, 'contextTokens');
  const server = `The server at ${nameOf(address)}`;
  if (reported && wanted && wanted > reported)
    warn(`${server} has a context of ${reported} tokens, so that is used and not ${wanted}.`);
  const known = Math.min(reported ?? Infinity, wanted ?? Infinity);
  const context = known < Infinity ? known : (provider.assumedContextTokens ?? SMALL_CONTEXT);
  if (known === Infinity && context <= SMALL_CONTEXT)
    warn(`${server} does not tell its context. Assuming ${context} tokens: set ${setting}.`);
  if (reasoningTokens > 0 && context - reasoningTokens < MIN_USABLE_CONTEXT)
    throw new InputError(
      `reasoningTokens of ${reasoningTokens} leave no room for prompts in a context of ${context} tokens. Lower them, or give the server a larger context and set ${setting} to it.`,
    );
  return context - reasoningTokens;
}
