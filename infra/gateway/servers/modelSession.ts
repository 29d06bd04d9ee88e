import type { Clock } from '../../../actors/ports/clock.js';
import type { ChatRequest, SentSettings } from '../../../domain/model.js';
import { CallFault, type Completion } from '../backend.js';
import { nameOf, redact, type ServerAddress } from './address.js';
import type { PreparedChat } from './chatRequest.js';
import type { HttpResponse } from './http.js';
import type { ServerProfile } from './profile.js';
import { PromptCache } from './promptCache.js';
import { leastCachedTokens, PROVIDERS, type Provider } from './providers.js';
import { TRIAL_REQUEST } from './trialRequest.js';
import { Workarounds, type CallFeatures } from './workarounds.js';
import { warnOnce } from '../warnOnce.js';

export interface ClientOptions {
  readonly clock: Clock;
  readonly timeoutMs: number;
  readonly patienceMs: number;
  /** The user has said that no share of fallbacks should pause the run. */
  readonly allowsFallbacks: boolean;
  readonly warn: (message: string) => void;
}

export type Post = (path: string, body: object, maxBytes: number) => Promise<HttpResponse>;
export type ParsedResponse = Pick<Completion, 'reply' | 'usage' | 'sent'> & {
  readonly json: unknown;
};

const WORKAROUNDS: Partial<Record<string, string>> = {
  system: 'has no system role, so that text joins the first user message',
  tools: 'has no tools of its own, so they are put in the prompt',
  tool_choice: 'cannot be made to call a tool, so the prompt asks for it and the reply is checked',
  strict: 'rejected a strict tool, so its arguments are not held to their schema',
  chat: 'needs the Responses API, so that is used',
  responses: 'asks for the Responses API, which the server lacks',
  earlier_reasoning: 'rejected the reasoning of an earlier tool call, so that is left out',
  cache_marks: 'takes no marks for its prompt cache, so they are left out',
  max_tokens: 'takes no max_tokens, so max_completion_tokens is sent',
  response_format: 'takes no response_format, so schemas are put in the prompt',
  output_config: 'takes no output_config, so schemas are put in the prompt',
};

/** One model on one server, and what its responses have shown so far. */
export class ModelSession {
  readonly provider: Provider;
  readonly workarounds = new Workarounds();
  readonly #warnOnce: (message: string) => void;
  /** The model's name, as the server last reported it. */
  version: string | undefined;
  readonly #versions = new Set<string>();
  readonly #promptCaches = new Map<'direct' | 'batch', PromptCache>();
  maxEmbeddingBatch = Infinity;
  /** The context of the loaded model, on a server that cuts long prompts. */
  loadedContextTokens: number | undefined;
  /** How many chat calls were sent, which numbers them. */
  sent = 0;
  /** The latest chat calls that were answered. */
  readonly answered: { readonly number: number; readonly request: ChatRequest }[] = [];

  constructor(
    readonly model: string,
    readonly address: ServerAddress,
    readonly profile: ServerProfile,
    readonly options: ClientOptions,
  ) {
    this.#warnOnce = warnOnce(options.warn);
    this.provider = PROVIDERS[profile.provider];
  }

  /** Gives nothing where this request takes no marks. Calls in batches have rules of their own. */
  promptCacheFor({ optional }: PreparedChat, way: 'direct' | 'batch'): PromptCache | undefined {
    const { promptCache } = this.provider;
    const leastTokens = leastCachedTokens(this.provider, this.version ?? this.model);
    if (!promptCache || !leastTokens || !optional.has('cache_marks')) return undefined;
    if (!this.#promptCaches.has(way)) {
      const inBatch = way === 'batch';
      const forAnHour = inBatch && Boolean(promptCache.hourInBatches);
      const lifetimeMs = 60_000 * (forAnHour ? 60 : promptCache.lifetimeMinutes);
      const rules = { leastTokens, lifetimeMs, forAnHour, inBatch };
      const { clock, warn } = this.options;
      const warning = `The prompt cache of ${this.model} at ${nameOf(this.address)} missed too often to pay for its writes, so this command stops using it.`;
      this.#promptCaches.set(way, new PromptCache(rules, clock, () => warn(warning)));
    }
    return this.#promptCaches.get(way);
  }

  /** A service may move an alias to a new version in the middle of a run. */
  noteVersion(version: string): void {
    if (this.version !== undefined && !this.#versions.has(version))
      this.options.warn(
        `${this.model} at ${nameOf(this.address)} now answers as ${version}, and before as ${this.version}.`,
      );
    this.#versions.add(version);
    this.version = version;
  }

  /** Keeps the workarounds with which a call has worked, and tells the user of each once. */
  learn(
    found: readonly string[],
    request: ChatRequest,
    features: CallFeatures,
    sent: SentSettings,
  ): void {
    for (const workaround of found) {
      // No schema is simpler than the trial's, so a server that rejects it takes none.
      const isSchema = workaround === 'response_format' || workaround === 'output_config';
      if (isSchema && request === TRIAL_REQUEST) this.workarounds.always.add(workaround);
      else this.workarounds.learn(workaround, features);
      const scope = this.workarounds.always.has(workaround)
        ? ''
        : features.hasTools
          ? 'In calls with tools, '
          : isSchema
            ? 'With some schemas, '
            : '';
      const change = workaround.startsWith('reasoning ')
        ? `does not take the effort ${features.effort} as it was asked, so it gets ${sent.reasoning ?? 'its default'}`
        : (WORKAROUNDS[workaround] ?? `takes no ${workaround}, so it is left out`);
      this.#warnOnce(`${scope}${this.model} at ${nameOf(this.address)} ${change}.`);
    }
  }

  garbled({ text }: HttpResponse): CallFault {
    return this.fault('failed', `sent what is not a model's reply: ${redact(text, this.address)}`);
  }

  fault(kind: CallFault['kind'], predicate: string): CallFault {
    return new CallFault(kind, `The server at ${nameOf(this.address)} ${predicate}.`);
  }
}
