import { Tier } from '../../../actors/ports/gateway.js';
import { MetropolisError } from '../../../domain/errors.js';
import type { ModelRequest } from '../../../domain/model.js';
import { CallFault, type ModelChoice, type BackendCall, type TrialResult } from '../backend.js';
import { nameOf } from './address.js';
import type { ServerClient, ClientOptions } from './client.js';
import { PROVIDERS } from './providers.js';

const TRIAL_TIMEOUT_MS = 30_000;
const MAX_TRIALS = 3;

/** Assumed where neither the server nor the table of providers gives a context. */
const SMALL_CONTEXT = 4096;

/** Tries the model on every replica. One may be down, but none may refuse it. */
export async function checkReplicas(
  clients: readonly ServerClient[],
  choice: ModelChoice,
  embeds: boolean,
  options: ClientOptions,
): Promise<TrialResult> {
  const results = await Promise.all(
    clients.map((client) =>
      checkReplica(client, choice, embeds, options).catch((error: unknown) => {
        if (error instanceof CallFault) return error;
        throw error;
      }),
    ),
  );
  const faults = results.filter((result) => result instanceof CallFault);
  const found = results.filter((result): result is TrialResult => !(result instanceof CallFault));
  const fatal = faults.find(({ kind }) => kind === 'fatal');
  if (fatal) throw new MetropolisError(fatal.message);
  if (!found[0]) {
    const reasons = faults.map(({ message }) => message).join(' ');
    throw new MetropolisError(`${reasons} Check that the server runs, and the address in --llm.`);
  }
  const { model } = found[0];
  const other = found.find((replica) => replica.model !== model);
  if (other)
    throw new MetropolisError(
      `The replicas serve different models, ${model} and ${other.model}. Give them the same one.`,
    );
  for (const { message } of faults) options.warn(`${message} Going on with the other replicas.`);
  return { model, contextTokens: Math.min(...found.map(({ contextTokens }) => contextTokens)) };
}

async function checkReplica(
  client: ServerClient,
  choice: ModelChoice,
  embeds: boolean,
  { clock, timeoutMs, patienceMs, warn }: ClientOptions,
): Promise<TrialResult> {
  const startMs = clock.now();
  for (let trial = 1; ; trial++) {
    try {
      const deadlineMs = Math.min(timeoutMs, TRIAL_TIMEOUT_MS);
      await client.complete(trialCall(choice, embeds), undefined, deadlineMs);
      break;
    } catch (error) {
      if (!(error instanceof CallFault) || error.kind === 'fatal') throw error;
      // A server that is only busy or slow has shown that it is there.
      if (client.profile && (error.kind === 'busy' || error.kind === 'timeout')) break;
      const loading = /loading/i.test(error.message) && clock.now() - startMs < patienceMs;
      if (!loading && (trial >= MAX_TRIALS || error.kind === 'timeout')) throw error;
      if (loading && trial === 1) warn(`${error.message} Waiting for it.`);
      await new Promise<void>((resolve) => clock.after(Math.min(1000, 100 * trial), resolve));
    }
  }

  const provider = PROVIDERS[(await client.discover()).provider];
  const model = client.modelOf(choice)!;
  if (embeds) {
    const ownName = provider.ignoresModelName ? client.modelOf({}) : undefined;
    return { model: ownName ?? model, contextTokens: Infinity };
  }
  const reported = await client.contextOf(model);
  const wanted = choice.contextTokens;
  const server = `The server at ${nameOf(client.address)}`;
  if (reported && wanted && wanted > reported)
    warn(`${server} has a context of ${reported} tokens, so that is used and not ${wanted}.`);
  if (reported ?? wanted)
    return { model, contextTokens: Math.min(reported ?? Infinity, wanted ?? Infinity) };
  const contextTokens = provider.assumedContextTokens ?? SMALL_CONTEXT;
  if (contextTokens <= SMALL_CONTEXT)
    warn(
      `${server} does not tell its context. Assuming ${contextTokens} tokens: set models.contextTokens.`,
    );
  return { model, contextTokens };
}

function trialCall(choice: ModelChoice, embeds: boolean): BackendCall {
  const request: ModelRequest = embeds
    ? { purpose: 'embedding', texts: ['Hello.'] }
    : { purpose: 'check', messages: [{ role: 'user', content: 'Say OK.' }], maxTokens: 16 };
  const priority = { tier: Tier.urgent, step: 0 };
  return {
    call: { request, priority, agent: 0, seed: 0 },
    choice,
    rank: { ...priority, askedMs: 0, tie: 0, order: 0 },
    estimatedInputTokens: 2,
    trace: undefined,
  };
}
