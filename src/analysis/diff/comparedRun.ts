import type { Acted, Noted } from '../../../domain/events.js';
import { groupBy } from '../../../domain/groupBy.js';
import { withoutDescription } from '../../../domain/intervention.js';
import { pointKey } from '../../../domain/space/space.js';
import type { History } from '../../runtime/history.js';
import { VISIBLE_KINDS, type VisibleEvent } from '../reader/changes.js';
import type { AgentAppearance } from '../reader/frame.js';
import { IndexedFrame } from '../reader/indexedFrame.js';
import { MessageReader } from '../reader/messages.js';
import { Roster } from '../reader/roster.js';
import { byStep } from '../reader/steps.js';
import type { TurnHashes } from './turnHashes.js';

/** One of two runs that are read side by side. It goes by names, since newcomers' ids may differ. */
export class ComparedRun {
  readonly frame: IndexedFrame;
  readonly messages: MessageReader;
  /** Who last wrote each place, by its key. Nobody did, where an intervention did. */
  readonly writers = new Map<string, string | undefined>();
  readonly #ids: Map<string, number>;
  readonly #effects: Map<number, unknown>;
  readonly #steps: AsyncGenerator<{ step: number; events: (VisibleEvent | Noted)[] }, undefined>;
  #next: { step: number; events: (VisibleEvent | Noted)[] } | undefined;

  private constructor(
    readonly history: History,
    readonly roster: Roster,
    endStep: number,
    private readonly hashes: TurnHashes | undefined,
  ) {
    this.frame = new IndexedFrame(history.started, roster.members);
    this.messages = new MessageReader(history.started, (id) => this.#nameOf(id));
    this.#ids = new Map(roster.members.flatMap(({ name }, id) => [[name, id] as const]));
    this.#effects = new Map(
      roster.interventions.map(({ index, intervention }) => [
        index,
        withoutDescription(intervention),
      ]),
    );
    this.#steps = byStep(
      history.events({ kinds: [...VISIBLE_KINDS, 'noted'], beforeStep: endStep }),
    );
  }

  /** `hashes` take the place of the logged digests. */
  static async open(history: History, endStep: number, hashes?: TurnHashes): Promise<ComparedRun> {
    const side = new ComparedRun(history, await Roster.open(history), endStep, hashes);
    side.#next = (await side.#steps.next()).value;
    return side;
  }

  /** The next step that has events. */
  get step(): number {
    return this.#next?.step ?? Infinity;
  }

  /** By name, and once for each step. It is empty unless `step` is this run's next. */
  turnsAt(step: number): Map<string, Acted> {
    const turns = this.#eventsAt(step).filter((event) => event.kind === 'acted');
    return new Map(
      turns.map((turn) => [this.#nameOf(turn.agent), this.hashes?.rehash(turn) ?? turn]),
    );
  }

  /** What each agent noted in a step, by name. */
  notesAt(step: number): Map<string, Noted[]> {
    const events = this.#next?.step === step ? this.#next.events : [];
    const notes = events.filter((event) => event.kind === 'noted');
    return groupBy(notes, ({ agent }) => this.#nameOf(agent));
  }

  joinersAndLeaversAt(step: number): string[] {
    return this.#eventsAt(step).flatMap((event) =>
      event.kind === 'intervened' && event.agent !== undefined ? this.#nameOf(event.agent) : [],
    );
  }

  /** What an intervention does, without its description. */
  effectOf(index: number): unknown {
    return this.#effects.get(index);
  }

  idOf(name: string): number | undefined {
    return this.#ids.get(name);
  }

  appearanceOf(name: string): AgentAppearance | undefined {
    return this.frame.figures[this.idOf(name) ?? -1] ?? undefined;
  }

  seenBy(name: string): string[] {
    return this.frame.seenBy(this.idOf(name) ?? -1).map((id) => this.#nameOf(id));
  }

  /** Moves past a step, and returns the keys of the places written in it. */
  async advance(step: number): Promise<string[]> {
    if (step !== this.step) return [];
    this.messages.advance(step, this.#eventsAt(step));
    const written: string[] = [];
    for (const { agent, writes = [] } of this.frame.advance(this.#eventsAt(step))) {
      for (const key of writes.map(({ at }) => pointKey(at))) {
        this.writers.set(key, agent === undefined ? undefined : this.#nameOf(agent));
        written.push(key);
      }
    }
    this.#next = (await this.#steps.next()).value;
    return written;
  }

  #eventsAt(step: number): VisibleEvent[] {
    const events = this.#next?.step === step ? this.#next.events : [];
    return events.filter((event) => event.kind !== 'noted');
  }

  #nameOf(agent: number): string {
    return this.roster.who(agent).name;
  }
}
