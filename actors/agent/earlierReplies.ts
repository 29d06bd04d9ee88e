import { LRUCache } from 'lru-cache';
import type { Replied } from '../../domain/events.js';
import { isEmbedding, type ModelRequest, type Reply } from '../../domain/model.js';
import { locationOf } from '../../domain/toolCallIds.js';
import type { LogReader } from '../ports/logReader.js';

const MAX_CACHED_REPLIES = 2000;

/** Finds the replies whose reasoning has to go back with a request's earlier tool calls. */
export class EarlierReplies {
  readonly #byToolCall = new LRUCache<string, Reply>({ max: MAX_CACHED_REPLIES });

  constructor(
    private readonly log: LogReader,
    /** The replies of a step that is not committed, which the log may not have yet. */
    private readonly uncommitted: (agent: number, step: number) => Replied[],
  ) {}

  /** Gives nothing, and so costs no wait, unless the request has such a tool call. */
  of(request: ModelRequest): Promise<Reply[]> | undefined {
    if (isEmbedding(request)) return undefined;
    const ids = request.messages.flatMap(
      ({ toolCalls }) => toolCalls?.map(({ id }) => id).filter(locationOf) ?? [],
    );
    if (ids.length === 0) return undefined;
    return Promise.all(ids.map((id) => this.#find(id))).then((found) =>
      found.filter((reply) => reply !== undefined),
    );
  }

  async #find(id: string): Promise<Reply | undefined> {
    const location = locationOf(id);
    if (!location) return undefined;
    const { agent, step } = location;
    const among = (events: readonly Replied[] = []): Reply | undefined =>
      events.findLast(({ reply }) => reply.toolCalls?.some((call) => call.id === id))?.reply;
    const reply =
      among(this.uncommitted(agent, step)) ??
      this.#byToolCall.get(id) ??
      among(await this.log.replies?.(agent, step));
    if (reply) this.#byToolCall.set(id, reply);
    return reply;
  }
}
