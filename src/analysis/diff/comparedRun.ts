import type { Acted, Applied, Intervened, Write } from '../../../domain/events.js';
import { pointKey, type Point } from '../../../domain/space/space.js';
import { Crowd } from '../reader/crowd.js';
import type { History } from '../../runtime/history.js';
import { Roster } from '../reader/roster.js';
import { byStep } from '../reader/steps.js';

type Event = Acted | Applied | Intervened;

/** A place's content, and who last wrote it. Nobody did, where an intervention did. */
export interface Mark {
  readonly at: Point;
  readonly thing: string | undefined;
  readonly by?: string;
}

/** One of two runs that are read in step. It goes by names, since newcomers' ids may differ. */
export class ComparedRun {
  readonly places = new Map<string, Mark>();
  readonly #crowd: Crowd;
  readonly #ids: Map<string, number>;
  readonly #faces: unknown[];
  readonly #steps: AsyncGenerator<{ step: number; events: Event[] }, undefined>;
  #next: { step: number; events: Event[] } | undefined;

  private constructor(
    readonly history: History,
    readonly roster: Roster,
    endStep: number,
  ) {
    this.#crowd = new Crowd(history.started);
    this.#ids = new Map(roster.members.flatMap(({ name }, id) => [[name, id] as const]));
    this.#faces = roster.members.map(({ face }) => face);
    this.#write(history.started.places);
    const kinds = ['acted', 'applied', 'intervened'] as const;
    this.#steps = byStep(history.events({ kinds, beforeStep: endStep }));
  }

  static async open(history: History, endStep: number): Promise<ComparedRun> {
    const side = new ComparedRun(history, await Roster.open(history), endStep);
    side.#next = (await side.#steps.next()).value;
    return side;
  }

  /** The next step that has events. */
  get step(): number {
    return this.#next?.step ?? Infinity;
  }

  /** The turns taken in a step that is next, by name. */
  turnsAt(step: number): Map<string, Acted> {
    const turns = this.#eventsAt(step).filter((event) => event.kind === 'acted');
    return new Map(turns.map((turn) => [this.#nameOf(turn.agent), turn]));
  }

  /** Those who join or leave in a step that is next. */
  joinersAndLeaversAt(step: number): string[] {
    return this.#eventsAt(step).flatMap((event) =>
      event.kind === 'intervened' && event.agent !== undefined ? this.#nameOf(event.agent) : [],
    );
  }

  idOf(name: string): number | undefined {
    return this.#ids.get(name);
  }

  positionOf(name: string): Point | undefined {
    return this.#crowd.figures.get(this.idOf(name) ?? -1)?.at;
  }

  /** All that others can see of an agent. */
  appearanceOf(name: string): string | undefined {
    const at = this.positionOf(name);
    return at && JSON.stringify([at.x, at.y, this.#faces[this.idOf(name)!]]);
  }

  seenBy(name: string): string[] {
    return this.#crowd.seenBy(this.idOf(name) ?? -1).map((id) => this.#nameOf(id));
  }

  /** Moves past a step, and returns the keys of the places written in it. */
  async advance(step: number): Promise<string[]> {
    const events = this.#eventsAt(step);
    if (events.length === 0) return [];
    this.#crowd.advance(events);
    const written: string[] = [];
    for (const event of events) {
      if (event.kind !== 'acted') continue;
      if (event.face !== undefined) this.#faces[event.agent] = event.face;
      written.push(...this.#write(event.writes, this.#nameOf(event.agent)));
    }
    for (const event of events)
      if (event.kind === 'applied') written.push(...this.#write(event.writes));
    this.#next = (await this.#steps.next()).value;
    return written;
  }

  #eventsAt(step: number): Event[] {
    return this.#next?.step === step ? this.#next.events : [];
  }

  #nameOf(agent: number): string {
    return this.roster.who(agent).name;
  }

  #write(writes: readonly Write[] = [], by?: string): string[] {
    return writes.map(({ at, thing }) => {
      this.places.set(pointKey(at), { at, thing: JSON.stringify(thing), by });
      return pointKey(at);
    });
  }
}
