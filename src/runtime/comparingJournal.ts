import type { Batch, Journal } from '../../actors/ports/store.js';
import { decodeEvent, hashesValues, hasTrait, kindsWith } from '../../domain/events.js';
import type { Acted, EventWith, Replied } from '../../domain/events.js';
import type { ChatRequest } from '../../domain/model.js';
import { unitOf } from '../../domain/stepUnit.js';
import type { Member } from '../../domain/world.js';
import { firstDifference, type ValueDifference } from './difference.js';
import type { History } from './history.js';
import { LoggedStates } from './loggedStates.js';
import type { ReplyIndex, StepRange } from './replyIndex.js';

type Outcome = EventWith<'outcome'>;

/** The first event in which a replay and the log disagree. */
export interface ReplayDifference {
  readonly step: number;
  readonly message: string;
  /** The part of the event that differs, such as `state.memories[37].text`. */
  readonly path?: string;
  /** Two numbers differ in their last digits alone. */
  readonly isRounding?: true;
  readonly logged?: Outcome | Replied;
  readonly replayed?: Outcome | Replied;
}

/** The largest relative difference that is put down to rounding. */
const ROUNDING = 1e-12;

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
  model: true,
  fromClient: true,
  settings: true,
  logprobs: true,
  labels: true,
  exactLength: true,
  promptTokens: true,
  causes: true,
} satisfies Record<keyof ChatRequest | 'texts', true>);

/** Takes the place of the log, and checks what a replay would write against what the run wrote. */
export class ComparingJournal implements Journal {
  difference: ReplayDifference | undefined;
  /**
   * In a history of format 1 or 2, the first turn whose patch differs and has the same effect. The
   * agent's digests differ from there on, so the comparison goes on without them.
   */
  firstReencoded: ReplayDifference | undefined;
  readonly #reencodedAgents = new Set<number>();
  /** Most replays repeat every patch, so these are read only once one differs. */
  #states: LoggedStates | undefined;
  readonly #pages: AsyncIterator<Outcome[]>;
  #logged: Outcome[] = [];
  #exhausted = false;

  constructor(
    private readonly history: History,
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
    if (!this.#states && logged.some((event, index) => !hasSamePatch(event, replayed[index])))
      this.#states = await LoggedStates.at(this.history, [...this.members.keys()], logged[0]!.step);
    for (let index = 0; index < Math.max(logged.length, replayed.length); index++) {
      const [was, is] = [logged[index], replayed[index]];
      const order = was && is ? inOrder(was, is) : was ? -1 : 1;
      if (order === 0) {
        const difference = this.#compareEvents(was!, is!);
        if (difference) return difference;
        if (was?.kind === 'acted') this.#states?.advance(was);
        continue;
      }
      const [event, where, lacking] = order < 0 ? [was!, 'log', 'replay'] : [is!, 'replay', 'log'];
      return {
        step: event.step,
        message: `${this.#subject(event)} is in the ${where}, and not in the ${lacking}.`,
        ...(order < 0 ? { logged: event } : { replayed: event }),
      };
    }
    return undefined;
  }

  #compareEvents(logged: Outcome, replayed: Outcome): ReplayDifference | undefined {
    if (JSON.stringify(logged) === JSON.stringify(replayed)) return undefined;
    const found =
      logged.kind === 'acted' && replayed.kind === 'acted'
        ? this.#compareTurns(logged, replayed)
        : firstDifference(logged, replayed);
    return found && this.#differing(logged, replayed, found);
  }

  /** The digest comes last, because any other difference changes it too, and says more. */
  #compareTurns(logged: Acted, replayed: Acted): ValueDifference | undefined {
    const hashesPatches = !hashesValues(this.history.started.format);
    const fieldsOf = (turn: Acted): unknown => ({
      ...turn,
      patch: undefined,
      digest: undefined,
      // The releases that wrote formats 1 and 2 did not log these.
      ...(hashesPatches && { stoppedMove: undefined, sceneNotes: undefined }),
    });
    const found =
      firstDifference(fieldsOf(logged), fieldsOf(replayed)) ??
      this.#states?.compare(logged, replayed.patch);
    if (found) return found;
    if (hashesPatches && !hasSamePatch(logged, replayed)) {
      const { agent, step } = logged;
      const message = `${this.#subject(logged)} gives the same state as the replay, by other edits.`;
      this.firstReencoded ??= { step, message, path: 'patch', logged, replayed };
      this.#reencodedAgents.add(agent);
    }
    if (this.#reencodedAgents.has(logged.agent)) return undefined;
    return firstDifference(logged.digest, replayed.digest, 'digest');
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
      const found = firstDifference(was, is);
      if (found) return this.#differing(was, is, found);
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

  #differing<Event extends Outcome | Replied>(
    logged: Event,
    replayed: Event,
    { path, left, right }: ValueDifference,
  ): ReplayDifference {
    const root = /^\w*/.exec(path)![0];
    const field = root === 'state' ? 'patch' : root;
    const place = path === field ? '' : `, at ${path}`;
    const message = `${this.#subject(logged)} differs in "${field}"${place}: the log has ${left}, and the replay ${right}.`;
    const isRounding = Math.abs(Number(left) / Number(right) - 1) < ROUNDING || undefined;
    return { step: logged.step, message, path, isRounding, logged, replayed };
  }

  #subject(event: Outcome | Replied): string {
    const owner =
      event.kind === 'applied' ? `intervention ${event.index}` : this.members[event.agent]?.name;
    return `The "${event.kind}" event of ${owner} at ${unitOf(this.history.started)} ${event.step}`;
  }
}

function hasSamePatch(one: Outcome, other: Outcome | undefined): boolean {
  if (one.kind !== 'acted' || other?.kind !== 'acted') return true;
  return JSON.stringify(one.patch) === JSON.stringify(other.patch);
}

function inOrder(a: Outcome, b: Outcome): number {
  const agentOf = (event: Outcome): number => (event.kind === 'applied' ? 2 ** 31 : event.agent);
  const indexOf = (event: Outcome): number => (event.kind === 'acted' ? 2 ** 31 : event.index);
  return a.step - b.step || agentOf(a) - agentOf(b) || indexOf(a) - indexOf(b);
}
