/* Writes calls as the lines of a job and reads their results, with the code of direct calls. */
import assert from 'node:assert/strict';
import { hashJson } from '../../../domain/hash.js';
import { isEmbedding, sumUsage, type ChatRequest, type Usage } from '../../../domain/model.js';
import { CallFault, settingPath, type BackendCall, type Completion } from '../backend.js';
import { nameOf } from '../servers/address.js';
import { stricterTools, toolChoiceFault } from '../servers/chat.js';
import { featuresOf, prepareChat } from '../servers/chatRequest.js';
import type { ServerClient } from '../servers/client.js';
import { faultOf, isSuccess, reasonOf } from '../servers/faults.js';
import { toJson, type HttpResponse } from '../servers/http.js';
import { rejectedLogprobs } from '../servers/logprobs.js';
import type { ModelSession, ParsedResponse } from '../servers/modelSession.js';
import { readChat } from '../servers/reply.js';
import { withClosedObjects } from '../servers/schemaParts.js';
import { workaroundFor } from '../servers/workarounds.js';
import { BatchFault, REQUEST_ID } from './api.js';
import type { BatchLine, BatchOutcome, BatchResult } from './api.js';
import type { BatchProtocol } from './apiProtocol.js';

/** More than any protocol puts round a request's body. */
const ENVELOPE_BYTES = 160;

/** What a call's earlier attempts have shown, and what they cost. */
interface Retry {
  readonly omitted: readonly string[];
  readonly usages: readonly Usage[];
}

const keyOf = ({ call, choice }: BackendCall): string =>
  hashJson([call.request, call.seed, call.agent, choice.model]);

function chatOf({ call: { request } }: BackendCall): ChatRequest {
  assert(!isEmbedding(request), 'embeddings are sent directly');
  return request;
}

export class BatchCalls {
  readonly #retries = new Map<string, Retry>();
  #hasWarned = false;

  constructor(
    private readonly client: ServerClient,
    private readonly protocol: BatchProtocol,
  ) {}

  async encode(id: string, queued: BackendCall): Promise<BatchLine> {
    assert.match(id, REQUEST_ID);
    const { call, choice, rank } = queued;
    const request = chatOf(queued);
    const session = await this.client.sessionOf(choice).catch((error: unknown) => {
      if (!(error instanceof CallFault)) throw error;
      throw new BatchFault(error.kind === 'fatal' ? 'fatal' : 'transient', error.message);
    });
    if (choice.batchDeployment && !session.provider.hasDeployments)
      throw new BatchFault(
        'fatal',
        `${settingPath(choice, 'batchDeployment')} is for Azure alone. Remove it.`,
      );
    const input = { request, call, choice, rank };
    const omitted = session.workarounds.for(featuresOf(session, input));
    for (const workaround of this.#retryOf(queued)?.omitted ?? []) omitted.add(workaround);
    if (request.schema && this.protocol.takesSchema?.(withClosedObjects(request.schema)) === false)
      omitted.add('response_format');
    const prepared = prepareChat(session, input, omitted);
    const marked = session.promptCacheFor(prepared, 'batch')?.mark(prepared, input);
    const direct = marked ?? prepared.body;
    const model = choice.batchDeployment ?? session.model;
    const named = choice.batchDeployment ? { ...direct, model } : direct;
    const body = toJson(this.protocol.translate?.(named) ?? named);
    const bytes = Buffer.byteLength(body) + ENVELOPE_BYTES;
    return { id, model, path: prepared.api.path, body, workarounds: [...omitted], bytes };
  }

  async read(
    result: BatchResult,
    queued: BackendCall,
    workarounds: readonly string[],
  ): Promise<BatchOutcome> {
    if (result.kind !== 'response')
      return { kind: result.kind, message: `A request was not run: its job was ${result.kind}.` };
    const { status, body: json } = result;
    const response = { status, json, headers: {}, text: JSON.stringify(json ?? null) };
    try {
      const session = await this.client.sessionOf(queued.choice);
      const completion = await this.#readChat(session, queued, response, workarounds);
      if (this.#retries.size > 0) this.#retries.delete(keyOf(queued));
      return { kind: 'answered', completion };
    } catch (error) {
      if (!(error instanceof CallFault)) throw error;
      return { kind: error.kind === 'fatal' ? 'fatal' : 'retryable', message: error.message };
    }
  }

  async #readChat(
    session: ModelSession,
    queued: BackendCall,
    response: HttpResponse,
    workarounds: readonly string[],
  ): Promise<Completion> {
    const request = chatOf(queued);
    const input = { request, call: queued.call, choice: queued.choice, rank: queued.rank };
    const prepared = prepareChat(session, input, new Set(workarounds));
    const earlier = this.#retryOf(queued)?.usages ?? [];
    const retryWith = (workaround: string, usages: readonly Usage[]): CallFault => {
      this.#retries.set(keyOf(queued), { omitted: [...workarounds, workaround], usages });
      return session.fault('failed', `needs a request in another form (${workaround})`);
    };
    if (!isSuccess(response)) {
      const fault = faultOf(response, session.address, session.options.patienceMs);
      const final = rejectedLogprobs(request, fault);
      if (final) throw final;
      const workaround = workaroundFor(reasonOf(response), prepared.optional);
      if (workaround) throw retryWith(workaround, earlier);
      return this.#failed(session, queued, fault);
    }

    const read = readChat(prepared, response, session.address, queued.estimatedInputTokens);
    if (!read) throw session.garbled(response);
    session.promptCacheFor(prepared, 'batch')?.settle(input, read.usage);
    const features = featuresOf(session, input);
    const known = session.workarounds.for(features);
    const found = workarounds.filter((workaround) => !known.has(workaround));
    const { sent } = prepared;
    if (earlier.length === 0) session.learn(found, request, features, sent);
    const usages = [...earlier, read.usage];
    const refusal = toolChoiceFault(prepared, read.reply);
    if (refusal && !prepared.promptsTools) throw retryWith(stricterTools(prepared), usages);
    return this.#completionOf(session, {
      json: response.json,
      sent,
      reply: refusal ? { text: '', finish: 'refused', refusal } : read.reply,
      usage: earlier.length > 0 ? sumUsage(usages) : read.usage,
    });
  }

  /** A request that only batches reject must not pass for a refusal, so a direct call decides. */
  async #failed(session: ModelSession, queued: BackendCall, fault: CallFault): Promise<Completion> {
    const { model, address, options } = session;
    if (fault.kind !== 'rejected' && fault.kind !== 'overflow') throw fault;
    const completion = await this.client.complete(queued, {});
    if (completion.reply.finish === 'refused' || this.#hasWarned) return completion;
    this.#hasWarned = true;
    options.warn(
      `${model} at ${nameOf(address)} rejects in a batch what it answers directly (${fault.reason}), so such calls cost the full price.`,
    );
    return completion;
  }

  #completionOf(session: ModelSession, parsed: ParsedResponse): Completion {
    const completion = this.client.completionOf(session, parsed);
    // A reply in a batch may name the default tier.
    return { ...completion, sent: { ...completion.sent, tier: 'batch' } };
  }

  #retryOf(queued: BackendCall): Retry | undefined {
    return this.#retries.size > 0 ? this.#retries.get(keyOf(queued)) : undefined;
  }
}
