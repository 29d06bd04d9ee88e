import { Tier } from '../../../actors/ports/gateway.js';
import { MetropolisError } from '../../../domain/errors.js';
import type { ModelRequest } from '../../../domain/model.js';
import { CallFault, type ModelChoice, type BackendCall } from '../backend.js';
import type { ProviderName } from '../settings.js';
import { nameOf } from './address.js';
import type { ServerClient, ClientOptions } from './client.js';

const TRIAL_TIMEOUT_MS = 30_000;
const MAX_TRIALS = 3;

/** Where a server does not tell. */
const ASSUMED_CONTEXTS: Partial<Record<ProviderName, number>> = {
  openai: 128_000,
  anthropic: 200_000,
  ollama: 2048,
};
const SMALL_CONTEXT = 4096;

interface TrialResult {
  readonly model: string;
  readonly contextTokens: number;
}

/** Tries the model on every replica. One may be down, but none may refuse it. */
export async function checkReplicas(
  clients: readonly ServerClient[],
  choice: ModelChoice,
  embeds: boolean,
  options: ClientOptions & { readonly patienceMs: number },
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
  const refusal = faults.find(({ kind }) => kind === 'refused');
  if (refusal) throw new MetropolisError(refusal.message);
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
  { clock, timeoutMs, patienceMs, warn }: ClientOptions & { readonly patienceMs: number },
): Promise<TrialResult> {
  const startMs = clock.now();
  for (let trial = 1; ; trial++) {
    try {
      await client.complete(
        trialJob(choice, embeds),
        undefined,
        Math.min(timeoutMs, TRIAL_TIMEOUT_MS),
      );
      break;
    } catch (error) {
      if (!(error instanceof CallFault) || error.kind === 'refused') throw error;
      // A server that is only busy or slow has shown that it is there.
      if (client.profile && (error.kind === 'busy' || error.kind === 'timeout')) break;
      const loading = /loading/i.test(error.message) && clock.now() - startMs < patienceMs;
      if (!loading && (trial >= MAX_TRIALS || error.kind === 'timeout')) throw error;
      if (loading && trial === 1) warn(`${error.message} Waiting for it.`);
      await new Promise<void>((resolve) => clock.after(Math.min(1000, 100 * trial), resolve));
    }
  }

  const { provider } = await client.discover();
  const model = client.modelOf(choice)!;
  // llama.cpp answers to any name, so only its own tells which model makes the vectors.
  if (embeds) {
    const ownName = provider === 'llama.cpp' ? client.modelOf({}) : undefined;
    return { model: ownName ?? model, contextTokens: Infinity };
  }
  const told = await client.contextOf(model);
  const wanted = choice.contextTokens;
  const server = `The server at ${nameOf(client.access)}`;
  if (told && wanted && wanted > told)
    warn(`${server} has a context of ${told} tokens, so that is used and not ${wanted}.`);
  if (told ?? wanted)
    return { model, contextTokens: Math.min(told ?? Infinity, wanted ?? Infinity) };
  const contextTokens = ASSUMED_CONTEXTS[provider] ?? SMALL_CONTEXT;
  if (contextTokens <= SMALL_CONTEXT)
    warn(
      `${server} does not tell its context. Assuming ${contextTokens} tokens: set models.contextTokens.`,
    );
  return { model, contextTokens };
}

function trialJob(choice: ModelChoice, embeds: boolean): BackendCall {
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
