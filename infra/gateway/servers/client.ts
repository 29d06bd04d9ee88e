import type { Clock } from '../../../actors/ports/clock.js';
import { estimateTokens, isEmbedding } from '../../../domain/model.js';
import type { ChatRequest, EmbeddingRequest, Reply } from '../../../domain/model.js';
import { CallFault, type ModelChoice, type Completion, type BackendCall } from '../backend.js';
import type { Rank } from '../priorityQueue.js';
import { appendPath, nameOf, redact, type ServerAddress } from './address.js';
import { anthropicApi } from './anthropicApi.js';
import { faultOf, isSuccess, reasonOf } from './faults.js';
import { Http, type HttpResponse } from './http.js';
import { countAt, listAt, textAt } from './json.js';
import { openaiApi } from './openaiApi.js';
import { unsupportedField } from './optionalFields.js';
import { discover, type ServerProfile } from './profile.js';
import { padded } from './prompt.js';
import { DEFAULT_PROVIDER, PROVIDERS, type Provider } from './providers.js';
import { MAX_CHARACTERS_PER_TOKEN, replyOf } from './reply.js';

const DISCOVERY_TIMEOUT_MS = 10_000;
const MEGABYTE = 2 ** 20;
const MAX_LIST_BYTES = 16 * MEGABYTE;
const STEPS_PER_TIER = 100_000_000;

export interface ClientOptions {
  readonly clock: Clock;
  readonly timeoutMs: number;
  readonly patienceMs: number;
  readonly warn: (message: string) => void;
}

type Post = (path: string, body: object, maxBytes: number) => Promise<HttpResponse>;
type ParsedResponse = Pick<Completion, 'reply' | 'usage'> & { readonly json: unknown };

/** Calls one server in its own wire format. Every failure is thrown as a `CallFault`. */
export class ServerClient {
  readonly #http: Http;
  readonly #unsupportedByModel = new Map<string, Set<string>>();
  readonly #loadedContexts = new Map<string, number>();
  #discovery: Promise<ServerProfile> | undefined;
  /** A key may be good for calls and not for the list of models, so this alone stops nothing. */
  #listFault: CallFault | undefined;
  profile: ServerProfile | undefined;

  constructor(
    readonly address: ServerAddress,
    private readonly options: ClientOptions,
  ) {
    this.#http = new Http(address, options.clock);
  }

  get #provider(): Provider {
    return PROVIDERS[this.profile?.provider ?? this.address.provider ?? DEFAULT_PROVIDER];
  }

  get #api(): typeof openaiApi {
    return this.#provider.api === 'messages' ? anthropicApi : openaiApi;
  }

  async discover(): Promise<ServerProfile> {
    try {
      return (this.profile = await (this.#discovery ??= discover(this.address, this.#get)));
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
    const { contextTokens, models } = await this.discover();
    const { truncates } = this.#provider;
    if (!truncates) return contextTokens ?? models.get(model);
    const get = (path: string) => this.#get(appendPath(this.address.root, path));
    const found = this.#loadedContexts.get(model) ?? (await truncates.contextOf(get, model));
    if (found) this.#loadedContexts.set(model, found);
    return found;
  }

  async complete(
    queued: BackendCall,
    signal?: AbortSignal,
    timeoutMs = this.options.timeoutMs,
  ): Promise<Completion> {
    const profile = this.profile ?? (await this.discover());
    const model = this.modelOf(queued.choice);
    if (model === undefined) {
      if (this.#listFault) throw this.#listFault;
      const names = redact([...profile.models.keys()].join(', '), this.address) || 'none';
      throw this.#fault('fatal', `needs a model's name. Give --model. It lists: ${names}`);
    }
    const { request } = queued.call;
    const { choice, trace } = queued;
    const headers = {
      ...this.#api.headers(this.address.key),
      ...(trace && { traceparent: trace }),
    };
    const post: Post = (path, own, maxBytes) => {
      const url = appendPath(this.address.api, path);
      const fields = Object.entries({ ...own, ...choice.extraBody });
      const body = Object.fromEntries(fields.filter(([, value]) => value !== null));
      return this.#http.request({ url, headers, body, timeoutMs, maxBytes, signal });
    };
    const { json, reply, usage } = isEmbedding(request)
      ? await this.#embed(request, queued, model, post)
      : await this.#chat(request, queued, model, post);
    const name = (field: string): string | undefined =>
      textAt(json, field) && redact(textAt(json, field)!, this.address);
    return {
      reply,
      usage,
      model: name('model') ?? model,
      responseId: name('id'),
      provider: profile.provider,
      server: this.address.api,
    };
  }

  close(): Promise<void> {
    return this.#http.close();
  }

  async #chat(
    original: ChatRequest,
    queued: BackendCall,
    model: string,
    post: Post,
  ): Promise<ParsedResponse> {
    const provider = this.#provider;
    const { firstPriority } = this.profile!;
    const { seed, agent } = queued.call;
    const context = provider.truncates && (await this.contextOf(model));
    if (context && queued.estimatedInputTokens > context)
      throw this.#fault(
        'fatal',
        `would silently cut a prompt of about ${queued.estimatedInputTokens} tokens to ${context}. ${provider.truncates.remedy}, and resume`,
      );
    const request = {
      ...original,
      messages: padded(original, seed, agent, queued.rank.step),
      maxTokens:
        original.maxTokens + (original.exactLength ? 0 : (queued.choice.reasoningTokens ?? 0)),
      stop: original.exactLength ? undefined : original.stop,
    };
    const rank = priorityNumber(queued.rank);
    const priority =
      firstPriority && { lowest: rank, highest: 3 * STEPS_PER_TIER - rank }[firstPriority];
    const unsupported = this.#unsupportedByModel.get(model) ?? new Set<string>();
    this.#unsupportedByModel.set(model, unsupported);
    const maxBytes = MEGABYTE + 6 * MAX_CHARACTERS_PER_TOKEN * request.maxTokens;

    for (;;) {
      const chatCall = { provider, model, request, seed, priority, unsupported };
      const { body, wrapped } = this.#api.write(chatCall);
      for (const field of unsupported) delete body[field];
      const response = await post(this.#api.path, body, maxBytes);
      if (!isSuccess(response)) {
        const field = unsupportedField(reasonOf(response), body);
        if (!field) throw faultOf(response, this.address, this.options.patienceMs);
        const warning = `${model} at ${nameOf(this.address)} takes no ${field}, so it is left out.`;
        if (!unsupported.has(field)) this.options.warn(warning);
        unsupported.add(field);
        continue;
      }
      const parsed = this.#api.read(response.json);
      if (!parsed) throw this.#garbled(response);
      const reply = replyOf(parsed, request, wrapped, this.address.key);
      const inputTokens = parsed.inputTokens ?? queued.estimatedInputTokens;
      const usage = {
        inputTokens,
        outputTokens: parsed.outputTokens ?? estimateTokens(reply.text),
        ...(parsed.cachedTokens
          ? { cachedTokens: Math.min(inputTokens, parsed.cachedTokens) }
          : {}),
      };
      return { json: response.json, reply, usage };
    }
  }

  async #embed(
    request: EmbeddingRequest,
    queued: BackendCall,
    model: string,
    post: Post,
  ): Promise<ParsedResponse> {
    const { texts } = request;
    if (this.#provider.noEmbeddings)
      throw this.#fault('fatal', 'has no embeddings. Give models.embeddings a url of its own');
    const maxBytes = MEGABYTE * (1 + texts.length / 4);
    const response = await post('/embeddings', { model, input: texts }, maxBytes);
    if (!isSuccess(response)) throw faultOf(response, this.address, this.options.patienceMs);
    const { json } = response;
    const vectors = listAt(json, 'data')
      .toSorted((a, b) => (countAt(a, 'index') ?? 0) - (countAt(b, 'index') ?? 0))
      .map((entry) => listAt(entry, 'embedding'));
    const isValid = (vector: unknown[]): boolean =>
      vector.length > 0 && vector.length === vectors[0]!.length && vector.every(Number.isFinite);
    if (vectors.length !== texts.length || !vectors.every(isValid)) throw this.#garbled(response);
    const inputTokens = countAt(json, 'usage', 'prompt_tokens') ?? queued.estimatedInputTokens;
    const reply: Reply = { text: JSON.stringify(vectors), finish: 'stop' };
    return { json, reply, usage: { inputTokens, outputTokens: 0 } };
  }

  readonly #get = async (url: URL): Promise<unknown> => {
    const headers = this.#api.headers(this.address.key);
    const timeoutMs = Math.min(DISCOVERY_TIMEOUT_MS, Math.max(1000, this.options.timeoutMs));
    const response = await this.#http.request({
      url,
      headers,
      timeoutMs,
      maxBytes: MAX_LIST_BYTES,
    });
    // A server that is still loading must be asked again, or it would pass for a plain one.
    if (response.status === 503) throw faultOf(response, this.address, this.options.patienceMs);
    if (response.status === 401 || response.status === 403)
      this.#listFault ??= faultOf(response, this.address, this.options.patienceMs);
    return isSuccess(response) ? response.json : undefined;
  };

  #garbled({ text }: HttpResponse): CallFault {
    return this.#fault('failed', `sent what is not a model's reply: ${redact(text, this.address)}`);
  }

  #fault(kind: CallFault['kind'], predicate: string): CallFault {
    return new CallFault(kind, `The server at ${nameOf(this.address)} ${predicate}.`);
  }
}

/** Tier and step as one number. Lower goes first. */
export function priorityNumber({ tier, step }: Rank): number {
  return tier * STEPS_PER_TIER + Math.min(step, STEPS_PER_TIER - 1);
}
