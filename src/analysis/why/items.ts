import { letterId, noteId, parseCause, replyId } from '../../../domain/causes.js';
import type { Intervened, Noted, Replied } from '../../../domain/events.js';
import { isEmbedding } from '../../../domain/model.js';
import type { History } from '../../runtime/history.js';
import type { CausalItem } from './link.js';
import type { Roster } from '../reader/roster.js';
import { describeIntervention } from '../reader/describe.js';

/** A prompt cites notes from all over an agent's past, so they are read this many steps at a time. */
const WINDOW_STEPS = 2048;

/** Finds what ids point at, and reads no more of the log than that takes. */
export class CausalItems {
  readonly #kept = new Map<string, CausalItem>();
  readonly #pages = new Map<string, Promise<Map<string, CausalItem>>>();

  constructor(
    readonly history: History,
    readonly roster: Roster,
  ) {}

  async find(id: string): Promise<CausalItem | undefined> {
    if (this.#kept.has(id)) return this.#kept.get(id);
    const cause = parseCause(id);
    if (!cause) return undefined;
    if (cause.kind === 'letter') {
      const event = this.roster.interventions.find(({ index }) => index === cause.index);
      return event && this.of(event);
    }
    if (!this.roster.members[cause.agent]) return undefined;
    const [kind, steps] =
      cause.kind === 'note' ? (['noted', WINDOW_STEPS] as const) : (['replied', 1] as const);
    const fromStep = cause.step - (cause.step % steps);
    const key = `${kind}.${cause.agent}.${fromStep}`;
    if (!this.#pages.has(key)) {
      const filter = { kinds: [kind], agents: [cause.agent], fromStep };
      const page = this.history
        .all({ ...filter, beforeStep: fromStep + steps })
        .then((events) => events.map((event) => this.of(event)))
        .then((items) => new Map(items.map((item) => [item.id, item])));
      this.#pages.set(key, page);
    }
    return (await this.#pages.get(key)!).get(id);
  }

  /** In the order cited. A cause that names nothing in the log is left out. */
  async causesOf({ id, causes }: CausalItem): Promise<CausalItem[]> {
    const others = [...new Set(causes)].filter((cause) => cause !== id);
    const found = await Promise.all(others.map((cause) => this.find(cause)));
    return found.filter((item) => item !== undefined);
  }

  /** Saves `find` a query for a note that a scan has passed and is likely to be cited. */
  cache(event: Noted): CausalItem {
    const item = this.of(event);
    this.#kept.set(item.id, item);
    return item;
  }

  of(event: Noted | Replied | Intervened): CausalItem {
    const when = this.roster.when(event.step);
    if (event.kind === 'intervened') {
      const { index, intervention } = event;
      const [topic, text] = [
        intervention.kind,
        describeIntervention(intervention, this.history.started),
      ];
      return { id: letterId(index), kind: 'letter', ...when, topic, text, causes: [] };
    }
    const { agent, step } = event;
    const whose = { ...this.roster.who(agent), ...when };
    if (event.kind === 'noted') {
      const { index, topic, text, data, causes = [] } = event;
      const id = noteId(agent, step, index);
      return { id, kind: 'note', ...whose, topic, text, ...(data && { data }), causes };
    }
    const { key, request, reply } = event;
    return {
      id: replyId(agent, step, key),
      kind: 'reply',
      ...whose,
      topic: request.purpose,
      text: reply.text,
      causes: isEmbedding(request) ? [] : (request.causes ?? []),
    };
  }
}
