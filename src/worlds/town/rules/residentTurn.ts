import type { Answer, Question } from '../../../../domain/ask.js';
import { noteId } from '../../../../domain/causes.js';
import type { Memory } from '../../../../domain/memory/memory.js';
import type { Model } from '../../../../domain/model.js';
import type { Body, Decision, Turn } from '../../../../domain/world.js';
import { spanAt, type ResidentState, type PlanPart, type Percept } from './state.js';
import type { TownFace, TownNotes, TownThing } from './spec.js';
import type { TownContext } from './context.js';

/** A claim on an object. `gone` lists users of it who have left the town, and so hold no place. */
export type TownIntent = { readonly use: { readonly gone: readonly number[] } } | 'release';

export type TownTurn = Omit<Turn<ResidentState, TownFace, TownThing>, 'signal'>;
export type TownDecision = Decision<ResidentState, TownFace, TownIntent>;
export type TownAction = Pick<TownDecision, 'move' | 'claims' | 'restUntil'>;

/** A question, and what its answer does to the resident. */
export interface PendingQuestion<T = unknown> {
  readonly question: Question<T>;
  apply(answer: Answer<T>): void;
}

export const pending = <T>(
  question: Omit<Question<T>, 'fallback'> & { readonly fallback: NoInfer<T> },
  apply: (answer: Answer<T>) => void,
): PendingQuestion<T> => ({ question, apply });

type Questions = PendingQuestion | PendingQuestion[];

/** A reason to call the model. `isDue` is asked in every turn, so it must be cheap. */
export interface ThinkingTask {
  isDue(self: ResidentTurn): boolean;
  prepare(self: ResidentTurn): Questions | Promise<Questions>;
}

/** A resident in the course of one turn. */
export class ResidentTurn {
  readonly town: TownContext;
  readonly turn: Pick<TownTurn, 'step' | 'random' | 'model' | 'view' | 'state' | 'note' | 'send'>;
  readonly body: Body<TownFace>;
  readonly minute: number;
  state: ResidentState;
  /** The words on its face. */
  says: TownFace['says'];
  /** What it has just decided to reflect on. */
  questions: readonly string[] = [];
  /** The memories that raised those questions. */
  pondered: readonly Memory[] = [];
  /** Whom it has just stopped waiting for. */
  awaited: number | undefined;
  #notes = 0;

  constructor(town: TownContext, turn: TownTurn) {
    this.town = town;
    this.turn = {
      step: turn.step,
      random: turn.random,
      model: turn.model,
      view: turn.view,
      state: turn.state,
      send: (...message) => turn.send(...message),
      note: (note) => {
        this.#notes++;
        return turn.note(note);
      },
    };
    this.body = turn.view.self;
    this.minute = town.clock.minuteAt(turn.step);
    this.state = turn.state;
    const { spoke } = this.state;
    this.says = spoke && turn.step < spoke.untilStep ? this.body.face.says : undefined;
  }

  get model(): Model {
    return this.turn.model;
  }

  get part(): PlanPart | undefined {
    return spanAt(this.state.parts, this.minute);
  }

  /** Awake by the plan, and in no conversation. */
  get isFree(): boolean {
    return !this.state.talk && (this.part?.category ?? 'sleep') !== 'sleep';
  }

  /** The first utterance of a conversation has to name its own note. */
  get nextNoteId(): string {
    return noteId(this.body.id, this.turn.step, this.#notes);
  }

  update(changes: Partial<ResidentState>): void {
    this.state = { ...this.state, ...changes };
  }

  perceive(percept: Omit<Percept, 'minute'>): void {
    this.update({ percepts: [...this.state.percepts, { ...percept, minute: this.minute }] });
  }

  note<Topic extends keyof TownNotes>(
    topic: Topic,
    text: string,
    data: TownNotes[Topic],
    causes: readonly string[] = [],
  ): string {
    return this.turn.note({ topic, text, data, ...(causes.length > 0 && { causes }) });
  }

  /** Completes a decision with the state and face, where they changed. A rest ends when speech does. */
  decide(shown: Omit<TownFace, 'says'>, action: TownAction): TownDecision {
    const face = this.says ? { ...shown, says: this.says } : shown;
    const speechEnd = this.says ? this.state.spoke!.untilStep : Infinity;
    const restUntil = Math.min(action.restUntil ?? 0, speechEnd);
    // Every turn ends here, and assigning is several times as fast as spreading.
    const decision: { -readonly [Field in keyof TownDecision]: TownDecision[Field] } = {};
    if (action.move) decision.move = action.move;
    if (action.claims?.length) decision.claims = action.claims;
    if (restUntil > this.turn.step + 1) decision.restUntil = restUntil;
    if (!sameFace(face, this.body.face)) decision.face = face;
    if (this.state !== this.turn.state) decision.state = this.state;
    return decision;
  }
}

function sameFace(next: TownFace, last: TownFace | null): boolean {
  return (
    next.activity === last?.activity &&
    next.emoji === last.emoji &&
    next.asleep === last.asleep &&
    next.talking === last.talking &&
    next.player === last.player &&
    next.says?.id === last.says?.id
  );
}
