import type { Batch, Journal } from '../../actors/ports/store.js';
import { decodeEvent, hasTrait, kindsWith } from '../../domain/events.js';
import type { Acted, EventWith, Replied } from '../../domain/events.js';
import type { ChatRequest } from '../../domain/model.js';
import type { Member } from '../../domain/world.js';
import { firstDifference, firstPatchDifference } from './difference.js';
import type { History } from './history.js';
import type { ReplyIndex, StepRange } from './replyIndex.js';

type Outcome = EventWith<'outcome'>;

/** The first event in which a replay and the log disagree. */
export interface ReplayDifference {
  readonly step: number;
  readonly message: string;
  /** The part of the event that differs, such as `state.memories[37].text`. */
  readonly path?: string;
  readonly logged?: Outcome | Replied;
  readonly replayed?: Outcome | Replied;
}

/** As a record, so that a new field of a request fails to compile until it is listed. */
const REQUEST_FIELDS = Object.keys({
  purpose: true,
  messages: true,
  texts: true,
  schema: true,
  maxTokens: true,
  temperature: true,
  stop: true,
  tools: true,
  toolChoice: true,
  variant: true,
  exactLength: true,
  promptTokens: true,
  causes: true,
} satisfies Record<keyof ChatRequest | 'texts', true>);

/** Takes the place of the log, and checks what a replay would write against what the run wrote. */
export class ComparingJournal implements Journal {
  difference: ReplayDifference | undefined;
  readonly #pages: AsyncIterator<Outcome[]>;
  #logged: Outcome[] = [];
  #exhausted = false;

  constructor(
    history: History,
    steps: StepRange,
    private readonly members: readonly Member[],
    private readonly replies: ReplyIndex,
    private readonly stop: () => void,
  ) {
    this.#pages = history.events({ ...steps, kinds: kindsWith('outcome') })[Symbol.asyncIterator]();
  }

  async append({ entries, progress }: Batch): Promise<void> {
    if (this.difference) return;
    const outcomes: Outcome[] = [];
    const requests: Replied[] = [];
    for (const { kind, body } of entries) {
      if (kind === 'replied') requests.push(decodeEvent<'replied'>(body));
      else if (hasTrait({ kind }, 'outcome')) outcomes.push(decodeEvent<Outcome['kind']>(body));
    }
    const inOutcome = await this.#compareOutcomes(outcomes, progress.step);
    const inRequest = await this.#compareRequests(requests);
    this.difference =
      inRequest && inRequest.step < (inOutcome?.step ?? Infinity) ? inRequest : inOutcome;
    if (this.difference) this.stop();
  }

  async #compareOutcomes(
    replayed: Outcome[],
    beforeStep: number,
  ): Promise<ReplayDifference | undefined> {
    const logged = (await this.#takeBefore(beforeStep)).sort(inOrder);
    replayed.sort(inOrder);
    for (let index = 0; index < Math.max(logged.length, replayed.length); index++) {
      const [was, is] = [logged[index], replayed[index]];
      if (JSON.stringify(was) === JSON.stringify(is)) continue;
      const order = was && is ? inOrder(was, is) : was ? -1 : 1;
      if (order === 0) return this.#differing(was!, is!);
      const [event, where, lacking] = order < 0 ? [was!, 'log', 'replay'] : [is!, 'replay', 'log'];
      return {
        step: event.step,
        message: `${this.#subject(event)} is in the ${where}, and not in the ${lacking}.`,
        ...(order < 0 ? { logged: event } : { replayed: event }),
      };
    }
    return undefined;
  }

  /** A reply is found by its key, which would hide a logged prompt that was edited. */
  async #compareRequests(replayed: readonly Replied[]): Promise<ReplayDifference | undefined> {
    const comparable = ({ kind, step, agent, key, request }: Replied): Replied => {
      const fields = REQUEST_FIELDS.map((name) => [name, request[name as keyof typeof request]]);
      return { kind, step, agent, key, request: Object.fromEntries(fields) as unknown } as Replied;
    };
    for (const event of replayed) {
      const logged = (await this.replies.find(event.agent, event.step, event.key))!;
      const [was, is] = [comparable(logged), comparable(event)];
      if (JSON.stringify(was) !== JSON.stringify(is)) return this.#differing(was, is);
    }
    return undefined;
  }

  async #takeBefore(step: number): Promise<Outcome[]> {
    while (!this.#exhausted && (this.#logged.at(-1)?.step ?? -1) < step) {
      const page = await this.#pages.next();
      if (page.done) this.#exhausted = true;
      else this.#logged = this.#logged.concat(page.value);
    }
    const end = this.#logged.findIndex((event) => event.step >= step);
    return this.#logged.splice(0, end < 0 ? this.#logged.length : end);
  }

  #differing<Event extends Outcome | Replied>(logged: Event, replayed: Event): ReplayDifference {
    // Any other difference changes the digest too, and says more.
    const withoutDigest = (event: Event): unknown => ({ ...event, digest: undefined });
    let found =
      firstDifference(withoutDigest(logged), withoutDigest(replayed)) ??
      firstDifference(logged, replayed)!;
    const field = /^\w*/.exec(found.path)![0];
    if (field === 'patch')
      found = firstPatchDifference((logged as Acted).patch ?? [], (replayed as Acted).patch ?? [])!;
    const { path, left, right } = found;
    const place = path === field ? '' : `, at ${path}`;
    const message = `${this.#subject(logged)} differs in "${field}"${place}: the log has ${left}, and the replay ${right}.`;
    return { step: logged.step, message, path, logged, replayed };
  }

  #subject(event: Outcome | Replied): string {
    const owner =
      event.kind === 'applied' ? `intervention ${event.index}` : this.members[event.agent]?.name;
    return `The "${event.kind}" event of ${owner} at step ${event.step}`;
  }
}

function inOrder(a: Outcome, b: Outcome): number {
  const agentOf = (event: Outcome): number => (event.kind === 'applied' ? 2 ** 31 : event.agent);
  const indexOf = (event: Outcome): number => (event.kind === 'acted' ? 2 ** 31 : event.index);
  return a.step - b.step || agentOf(a) - agentOf(b) || indexOf(a) - indexOf(b);
}
