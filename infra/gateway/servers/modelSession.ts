import type { Clock } from '../../../actors/ports/clock.js';
import { CallFault, type Completion, type ModelChoice, type Sampling } from '../backend.js';
import { nameOf, redact, type ServerAddress } from './address.js';
import { anthropicApi } from './anthropicApi.js';
import type { ChatApi } from './chatApi.js';
import type { HttpResponse } from './http.js';
import { openaiApi } from './openaiApi.js';
import type { ServerProfile } from './profile.js';
import { PROVIDERS, type Provider } from './providers.js';

export interface ClientOptions {
  readonly clock: Clock;
  readonly timeoutMs: number;
  readonly patienceMs: number;
  readonly warn: (message: string) => void;
}

export type Post = (path: string, body: object, maxBytes: number) => Promise<HttpResponse>;
export type ParsedResponse = Pick<Completion, 'reply' | 'usage' | 'sent'> & {
  readonly json: unknown;
};

export const apiOf = ({ api }: Provider): ChatApi =>
  api === 'messages' ? anthropicApi : openaiApi;

const WORKAROUNDS: Partial<Record<string, string>> = {
  system: 'has no system role, so that text joins the first user message',
  tools: 'has no tools of its own, so they are put in the prompt',
  max_tokens: 'takes no max_tokens, so max_completion_tokens is sent',
  response_format: 'takes no response_format, so schemas are put in the prompt',
  output_config: 'takes no output_config, so schemas are put in the prompt',
};

/** One model on one server, and what its responses have shown so far. */
export class ModelSession {
  readonly provider: Provider;
  readonly api: ChatApi;
  /** The keys of `OPTIONAL_FIELDS` that it has rejected. */
  readonly unsupported = new Set<string>();
  /** The model's name, as the server last reported it. */
  version: string | undefined;
  readonly #versions = new Set<string>();
  maxEmbeddingBatch = Infinity;
  /** The context of the loaded model, on a server that cuts long prompts. */
  loadedContextTokens: number | undefined;
  /** How many chat calls were sent, which numbers them. */
  sent = 0;
  /** For each kind of call, the highest number among its answered calls. */
  readonly lastAnswered = new Map<string, number>();

  constructor(
    readonly model: string,
    readonly address: ServerAddress,
    readonly profile: ServerProfile,
    readonly options: ClientOptions,
  ) {
    this.provider = PROVIDERS[profile.provider];
    this.api = apiOf(this.provider);
  }

  /** The sampling that is sent. A purpose's temperature wins over a request's, and that over the run's. */
  samplingOf(choice: ModelChoice, requested?: number, unsupported = this.unsupported): Sampling {
    const { maxTemperature = Infinity } = this.provider;
    const wanted = choice.purposeTemperature ?? requested ?? choice.temperature;
    const ifTaken = <T>(field: string, value: T): T | undefined =>
      unsupported.has(field) ? undefined : value;
    return {
      temperature: ifTaken('temperature', wanted && Math.min(maxTemperature, wanted)),
      topP: ifTaken('top_p', choice.topP),
      reasoning: ifTaken('reasoning', choice.reasoning),
    };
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

  markUnsupported(field: string): void {
    if (this.unsupported.has(field)) return;
    this.unsupported.add(field);
    const workaround = WORKAROUNDS[field] ?? `takes no ${field}, so it is left out`;
    this.options.warn(`${this.model} at ${nameOf(this.address)} ${workaround}.`);
  }

  garbled({ text }: HttpResponse): CallFault {
    return this.fault('failed', `sent what is not a model's reply: ${redact(text, this.address)}`);
  }

  fault(kind: CallFault['kind'], predicate: string): CallFault {
    return new CallFault(kind, `The server at ${nameOf(this.address)} ${predicate}.`);
  }
}
