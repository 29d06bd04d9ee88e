import { isEmbedding } from '../../../domain/model.js';
import {
  CallFault,
  settingPath,
  type BackendCall,
  type Completion,
  type ModelChoice,
} from '../backend.js';
import { apiUrl, appendPath, nameOf, redact, type ServerAddress } from './address.js';
import { chat } from './chat.js';
import { usualApi } from './chatRequest.js';
import { embed } from './embeddings.js';
import { faultOf, isSuccess } from './faults.js';
import { Http, MEGABYTE, type Cancellation } from './http.js';
import { textAt } from './json.js';
import {
  ModelSession,
  type ClientOptions,
  type ParsedResponse,
  type Post,
} from './modelSession.js';
import { discover, type ServerProfile } from './profile.js';
import { DEFAULT_PROVIDER, PROVIDERS } from './providers.js';
import { chatOrRefusal } from './refusals.js';
import { asAnswered } from './sentSettings.js';

const DISCOVERY_TIMEOUT_MS = 10_000;

/** Calls one server in its own wire format. Every failure is thrown as a `CallFault`. */
export class ServerClient {
  readonly http: Http;
  /** They hold the key. */
  readonly headers: Record<string, string>;
  readonly #sessions = new Map<string, ModelSession>();
  readonly #urls = new Map<string, URL>();
  #discovery: Promise<ServerProfile> | undefined;
  /** A key may be good for calls and not for the list of models, so this alone stops nothing. */
  #listFault: CallFault | undefined;
  profile: ServerProfile | undefined;

  constructor(
    readonly address: ServerAddress,
    readonly options: ClientOptions,
  ) {
    this.http = new Http(address, options.clock);
    const provider = PROVIDERS[address.provider ?? DEFAULT_PROVIDER];
    const { key, headers } = address;
    const { keyHeader } = provider;
    this.headers = {
      ...usualApi(provider).headers,
      ...(key && (keyHeader ? { [keyHeader]: key } : { authorization: `Bearer ${key}` })),
      ...headers,
    };
  }

  /** The name to ask for. It is the server's only model, unless one is chosen. */
  modelOf({ model }: ModelChoice): string | undefined {
    const names = [...(this.profile?.models.keys() ?? [])];
    return model ?? this.address.deployment ?? (names.length === 1 ? names[0] : undefined);
  }

  async sessionOf(choice: ModelChoice): Promise<ModelSession> {
    const profile = this.profile ?? (await this.#discover());
    const model = this.modelOf(choice);
    if (model === undefined) {
      const names = redact([...profile.models.keys()].join(', '), this.address) || 'none';
      const setting = choice.path ? settingPath(choice, 'model') : '--model';
      const unnamed = `The server at ${nameOf(this.address)} needs a model's name. Give ${setting}. It lists: ${names}.`;
      throw new CallFault('fatal', this.#listFault?.message ?? unnamed);
    }
    if (!this.#sessions.has(model))
      this.#sessions.set(model, new ModelSession(model, this.address, profile, this.options));
    return this.#sessions.get(model)!;
  }

  async contextOf(session: ModelSession): Promise<number | undefined> {
    const { model, profile, provider } = session;
    const get = (path: string) => this.#get(appendPath(this.address.root, path));
    session.loadedContextTokens ??= await provider.loadedContext?.(get, model);
    return session.loadedContextTokens ?? profile.contextTokens ?? profile.models.get(model);
  }

  /** With `raw`, a rejected prompt is thrown as a fault and never becomes a refusal. */
  async complete(
    queued: BackendCall,
    { cancellation, raw }: { cancellation?: Cancellation; raw?: boolean },
  ): Promise<Completion> {
    const { call, choice, rank, trace } = queued;
    const { request } = call;
    const session = await this.sessionOf(choice);
    if (session.provider.truncationRemedy && !isEmbedding(request))
      await this.#requireNoTruncation(session, queued);
    const post: Post = (path, body, maxBytes) =>
      this.http.request({
        url: this.#urlOf(path),
        headers: trace ? { ...this.headers, traceparent: trace } : this.headers,
        body,
        timeoutMs: this.options.timeoutMs,
        maxBytes,
        cancellation,
      });
    const parsed = isEmbedding(request)
      ? await embed(session, request.texts, choice, post)
      : await (raw ? chat : chatOrRefusal)(session, { request, call, choice, rank }, post);
    return this.completionOf(session, parsed);
  }

  completionOf(session: ModelSession, { json, reply, usage, sent }: ParsedResponse): Completion {
    const field = (...path: string[]): string | undefined => {
      const text = textAt(json, ...path);
      return text && redact(text, this.address);
    };
    const version = field('model');
    if (version) session.noteVersion(version);
    const model = session.version ?? session.model;
    return {
      reply,
      usage,
      model,
      sent: asAnswered(sent, model, field('service_tier') ?? field('usage', 'service_tier')),
      responseId: field('id'),
      fingerprint: field('system_fingerprint'),
      server: this.address.api,
    };
  }

  close(): Promise<void> {
    return this.http.close();
  }

  #urlOf(path: string): URL {
    const url = this.#urls.get(path) ?? apiUrl(this.address, path);
    this.#urls.set(path, url);
    return url;
  }

  async #requireNoTruncation(session: ModelSession, queued: BackendCall): Promise<void> {
    const { truncationRemedy } = session.provider;
    const context = await this.contextOf(session);
    if (context && queued.estimatedInputTokens > context)
      throw session.fault(
        'fatal',
        `would silently cut a prompt of about ${queued.estimatedInputTokens} tokens to ${context}. ${truncationRemedy}, and resume`,
      );
  }

  async #discover(): Promise<ServerProfile> {
    try {
      this.profile = await (this.#discovery ??= discover(this.address, this.#get));
      return this.profile;
    } catch (error) {
      this.#discovery = undefined;
      throw error;
    }
  }

  readonly #get = async (url: URL): Promise<unknown> => {
    const { timeoutMs, patienceMs } = this.options;
    const response = await this.http.request({
      url,
      headers: this.headers,
      timeoutMs: Math.min(DISCOVERY_TIMEOUT_MS, Math.max(1000, timeoutMs)),
      maxBytes: 16 * MEGABYTE,
    });
    // A server that is still loading must be asked again, or it would pass for a plain one.
    if (response.status === 503) throw faultOf(response, this.address, patienceMs);
    if (response.status === 401 || response.status === 403)
      this.#listFault ??= faultOf(response, this.address, patienceMs);
    return isSuccess(response) ? response.json : undefined;
  };
}
