import type { Clock } from '../../../actors/ports/clock.js';
import { estimateTokens, isEmbedding } from '../../../domain/model.js';
import type { ChatRequest, EmbeddingRequest, Reply } from '../../../domain/model.js';
import { CallFault, type ModelChoice, type Completion, type BackendCall } from '../backend.js';
import type { Rank } from '../priorityQueue.js';
import { appendPath, nameOf, redact, type ServerAddress } from './address.js';
import { anthropicApi } from './anthropicApi.js';
import type { ChatApi } from './chatApi.js';
import { faultOf, isSuccess, reasonOf } from './faults.js';
import { countAt, Http, listAt, textAt, type HttpResponse } from './http.js';
import { openaiApi } from './openaiApi.js';
import { refusedField } from './optionalFields.js';
import { discover, ollamaContext, type ServerProfile } from './profile.js';
import { padded } from './prompt.js';
import { MAX_CHARACTERS_PER_TOKEN, replyOf } from './reply.js';

const DISCOVERY_TIMEOUT_MS = 10_000;
const MEGABYTE = 2 ** 20;
const STEPS_PER_TIER = 100_000_000;

export interface ClientOptions {
  readonly clock: Clock;
  readonly timeoutMs: number;
  /** A server that asks for a longer wait pauses the run. */
  readonly longestWaitMs: number;
  readonly warn: (message: string) => void;
}

type PostOptions = Pick<BackendCall, 'choice' | 'trace'> & {
  signal?: AbortSignal;
  timeoutMs: number;
};

/** Speaks to one server in its own terms. Every failure comes out as a `Fault`. */
export class ServerClient {
  readonly #http: Http;
  readonly #dialect: ChatApi;
  readonly #refusedByModel = new Map<string, Set<string>>();
  readonly #ollamaContexts = new Map<string, number>();
  #discovery: Promise<ServerProfile> | undefined;
  /** A key may be good for calls and not for the list of models, so this alone stops nothing. */
  #listRefusal: CallFault | undefined;
  profile: ServerProfile | undefined;

  constructor(
    readonly access: ServerAddress,
    private readonly options: ClientOptions,
  ) {
    this.#http = new Http(access, options.clock);
    this.#dialect = access.provider === 'anthropic' ? anthropicApi : openaiApi;
  }

  async discover(): Promise<ServerProfile> {
    try {
      return (this.profile = await (this.#discovery ??= discover(this.access, this.#get)));
    } catch (error) {
      this.#discovery = undefined;
      throw error;
    }
  }

  /** The name to ask for. It is the server's only model, unless one is chosen. */
  modelOf({ model }: ModelChoice): string | undefined {
    const names = [...(this.profile?.models.keys() ?? [])];
    return model ?? (names.length === 1 ? names[0] : undefined);
  }

  async contextOf(model: string): Promise<number | undefined> {
    const { provider, contextTokens, models } = await this.discover();
    if (provider !== 'ollama') return contextTokens ?? models.get(model);
    const found =
      this.#ollamaContexts.get(model) ?? (await ollamaContext(this.access, this.#get, model));
    if (found) this.#ollamaContexts.set(model, found);
    return found;
  }

  async complete(
    job: BackendCall,
    signal?: AbortSignal,
    timeoutMs = this.options.timeoutMs,
  ): Promise<Completion> {
    const profile = this.profile ?? (await this.discover());
    const model = this.modelOf(job.choice);
    if (model === undefined) {
      if (this.#listRefusal) throw this.#listRefusal;
      const names = redact([...profile.models.keys()].join(', '), this.access) || 'none';
      throw this.#fault('refused', `needs a model's name. Give --model. It lists: ${names}`);
    }
    const { request } = job.call;
    const posting = { choice: job.choice, trace: job.trace, signal, timeoutMs };
    const { json, reply, usage } = isEmbedding(request)
      ? await this.#embed(request, job, model, posting)
      : await this.#chat(request, job, model, posting);
    const name = (field: string): string | undefined =>
      textAt(json, field) && redact(textAt(json, field)!, this.access);
    return {
      reply,
      usage,
      model: name('model') ?? model,
      responseId: name('id'),
      provider: profile.provider,
      server: this.access.api,
    };
  }

  close(): Promise<void> {
    return this.#http.close();
  }

  async #chat(
    original: ChatRequest,
    job: BackendCall,
    model: string,
    posting: PostOptions,
  ): Promise<ParsedResponse> {
    const { provider, firstPriority } = this.profile!;
    const { seed, agent } = job.call;
    const context = provider === 'ollama' ? await this.contextOf(model) : undefined;
    if (context && job.estimatedInputTokens > context)
      throw this.#fault(
        'refused',
        `would silently cut a prompt of about ${job.estimatedInputTokens} tokens to ${context}. Raise OLLAMA_CONTEXT_LENGTH, and resume`,
      );
    const request = {
      ...original,
      messages: padded(original, seed, agent, job.rank.step),
      maxTokens:
        original.maxTokens + (original.exactLength ? 0 : (job.choice.reasoningTokens ?? 0)),
      stop: original.exactLength ? undefined : original.stop,
    };
    const priority = firstPriority && priorityOf(job.rank, firstPriority);
    const refused = this.#refusedByModel.get(model) ?? new Set<string>();
    this.#refusedByModel.set(model, refused);
    const maxBytes = MEGABYTE + 6 * MAX_CHARACTERS_PER_TOKEN * request.maxTokens;

    for (;;) {
      const ask = { provider, model, request, seed, priority, refused };
      const { body, wrapped } = this.#dialect.write(ask);
      for (const field of refused) delete body[field];
      const response = await this.#post(this.#dialect.path, body, maxBytes, posting);
      if (!isSuccess(response)) {
        this.#dropRefusedField(response, body, model, refused);
        continue;
      }
      const heard = this.#dialect.read(response.json);
      if (!heard) throw this.#garbled(response);
      const reply = replyOf(heard, request, wrapped, this.access.key);
      const inputTokens = heard.inputTokens ?? job.estimatedInputTokens;
      const usage = {
        inputTokens,
        outputTokens: heard.outputTokens ?? estimateTokens(reply.text),
        ...(heard.cachedTokens ? { cachedTokens: Math.min(inputTokens, heard.cachedTokens) } : {}),
      };
      return { json: response.json, reply, usage };
    }
  }

  /** Learns from an error that names an optional field, and throws any other. */
  #dropRefusedField(
    response: HttpResponse,
    body: Record<string, unknown>,
    model: string,
    refused: Set<string>,
  ): void {
    const field = refusedField(reasonOf(response), body);
    if (!field) throw faultOf(response, this.access, this.options.longestWaitMs);
    if (refused.has(field)) return;
    refused.add(field);
    this.options.warn(`${model} at ${nameOf(this.access)} takes no ${field}, so it is left out.`);
  }

  async #embed(
    request: EmbeddingRequest,
    job: BackendCall,
    model: string,
    how: PostOptions,
  ): Promise<ParsedResponse> {
    const { texts } = request;
    if (this.access.provider === 'anthropic')
      throw this.#fault('refused', 'has no embeddings. Give models.embeddings a url of its own');
    const maxBytes = MEGABYTE * (1 + texts.length / 4);
    const response = await this.#post('/embeddings', { model, input: texts }, maxBytes, how);
    if (!isSuccess(response)) throw faultOf(response, this.access, this.options.longestWaitMs);
    const { json } = response;
    const vectors = listAt(json, 'data')
      .toSorted((a, b) => (countAt(a, 'index') ?? 0) - (countAt(b, 'index') ?? 0))
      .map((entry) => listAt(entry, 'embedding'));
    const sound = (vector: unknown[]): boolean =>
      vector.length > 0 && vector.length === vectors[0]!.length && vector.every(Number.isFinite);
    if (vectors.length !== texts.length || !vectors.every(sound)) throw this.#garbled(response);
    const inputTokens = countAt(json, 'usage', 'prompt_tokens') ?? job.estimatedInputTokens;
    const reply: Reply = { text: JSON.stringify(vectors), finish: 'stop' };
    return { json, reply, usage: { inputTokens, outputTokens: 0 } };
  }

  #post(path: string, own: object, maxBytes: number, posting: PostOptions): Promise<HttpResponse> {
    const { choice, trace, signal, timeoutMs } = posting;
    const fields = Object.entries({ ...own, ...choice.extraBody });
    return this.#http.request({
      url: appendPath(this.access.api, path),
      headers: { ...this.#dialect.headers(this.access.key), ...(trace && { traceparent: trace }) },
      body: Object.fromEntries(fields.filter(([, value]) => value !== null)),
      timeoutMs,
      maxBytes,
      signal,
    });
  }

  readonly #get = async (url: URL): Promise<unknown> => {
    const headers = this.#dialect.headers(this.access.key);
    const timeoutMs = Math.min(DISCOVERY_TIMEOUT_MS, Math.max(1000, this.options.timeoutMs));
    const response = await this.#http.request({
      url,
      headers,
      timeoutMs,
      maxBytes: 16 * MEGABYTE,
    });
    // A server that is still loading must be asked again, or it would pass for a plain one.
    if (response.status === 503) throw faultOf(response, this.access, this.options.longestWaitMs);
    if (response.status === 401 || response.status === 403)
      this.#listRefusal ??= faultOf(response, this.access, this.options.longestWaitMs);
    return isSuccess(response) ? response.json : undefined;
  };

  #garbled({ text }: HttpResponse): CallFault {
    return this.#fault('failed', `sent what is not a model's reply: ${redact(text, this.access)}`);
  }

  #fault(kind: CallFault['kind'], predicate: string): CallFault {
    return new CallFault(kind, `The server at ${nameOf(this.access)} ${predicate}.`);
  }
}

type ParsedResponse = Pick<Completion, 'reply' | 'usage'> & { readonly json: unknown };

export function priorityNumber({ tier, step }: Rank): number {
  return tier * STEPS_PER_TIER + Math.min(step, STEPS_PER_TIER - 1);
}

function priorityOf(rank: Rank, first: 'lowest' | 'highest'): number {
  return first === 'lowest' ? priorityNumber(rank) : 3 * STEPS_PER_TIER - priorityNumber(rank);
}
