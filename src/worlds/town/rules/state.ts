import type { Memory } from '../../../../domain/memory/memory.js';
import type { Point } from '../../../../domain/space/space.js';
import type { Member } from '../../../../domain/world.js';
import type { Persona, Resident, TownNotes } from './spec.js';

/*
 * A resident's private state. The log holds its changes, so it is shaped to change little: every
 * field is always present, and a walk is stored once, not step by step. Times are the minutes of
 * `TownClock`, unless they are named steps.
 */

export type Category = TownNotes['action']['category'];

/** Something that happened to a resident and has yet to be rated. */
export interface Percept {
  readonly kind: TownNotes['memory']['kind'];
  readonly text: string;
  /** Without one, as for a seed, it dates from when it is remembered. */
  readonly minute?: number;
  readonly from?: number;
  readonly causes?: readonly string[];
  /** It is rated at once, and may change the plan. */
  readonly urgent?: true;
  /** It says what is on the resident's mind these days. */
  readonly focus?: true;
  /** Words of a conversation may have been rated while the resident answered them. */
  readonly importance?: number;
}

export interface TimeSpan {
  readonly start: number;
  readonly end: number;
}

/** A stretch of the day in one building. */
export interface PlanPart extends TimeSpan {
  readonly activity: string;
  readonly category: Category;
  readonly building: string;
  /** The note of the plan that brought it in. */
  readonly cause: string;
  /** The model did not choose it, so it never becomes a memory. */
  readonly fellBack?: true;
}

/** A few minutes in one spot. */
export interface PlanPiece extends TimeSpan {
  readonly activity: string;
  readonly emoji: string;
  readonly category: Category;
  readonly room: number;
  readonly object?: string;
  /** A tile to stand on, in place of any in the room. */
  readonly at?: Point;
  readonly cause: string;
}

export interface TalkLine {
  /** The note of the utterance. */
  readonly id: string;
  readonly speaker: string;
  readonly text: string;
}

export interface Talk {
  /** Null until the first words are said. */
  readonly conversation: string | null;
  readonly partners: readonly { readonly id: number; readonly name: string }[];
  /** Those who have said their last words, or all once this resident has. */
  readonly done: readonly number[];
  readonly lines: readonly TalkLine[];
  /** How many utterances there have been. `lines` keeps only the latest. */
  readonly length: number;
  readonly myTurn: boolean;
  /** What `length` was when a player last spoke. */
  readonly playerLine: number | null;
  /** The step at which everyone has finished speaking. */
  readonly quietStep: number;
  /** The ids of the memories that its prompts show, once the resident has spoken. */
  readonly recalled?: readonly string[];
}

/** A stop, until someone in sight has finished. */
export interface WaitForPerson {
  readonly id: number;
  readonly name: string;
  /** What they were doing when the wait began. */
  readonly activity: string;
  readonly until: number;
  /** The reply that chose to wait. */
  readonly cause: string;
}

/** Where the piece under way is done. */
export interface Goal {
  /** Identifies the piece's spot. The goal is kept for as long as the key stays the same. */
  readonly key: string;
  readonly at: Point;
  readonly objectAt: Point | null;
}

export interface WalkingRoute {
  /** When the first of `moves` is made. */
  readonly step: number;
  readonly moves: string;
}

/** `count` is its place in an exchange of texts, from 1. */
export type TextMessage = { readonly text: string; readonly count: number };

export interface PhoneState {
  /** The contacts that it gained in the run, latest first. */
  readonly gained: readonly string[];
  readonly unread: readonly (TextMessage & {
    readonly id: string;
    readonly from: string;
    readonly sender: number;
  })[];
  readonly unanswered: readonly { readonly from: string; readonly count: number }[];
  /** The latest texts, to and from all contacts. */
  readonly lines: readonly (TalkLine & { readonly contact: string })[];
  /** When it last thought of texting, and when it next will. */
  readonly lastMinute: number | null;
  readonly nextMinute: number | null;
}

export interface ResidentState {
  readonly name: string;
  readonly persona: Omit<Persona, 'currently'>;
  readonly home: number;
  readonly knows: readonly number[] | null;
  /** Where they sleep if their home is no room that they can reach. */
  readonly origin: Point;

  readonly percepts: readonly Percept[];
  readonly memories: readonly Memory[];
  /** The memory of what is on their mind these days, which every prompt holds. */
  readonly focus: string | null;
  readonly embedder: string | null;
  /** The memories that may change today's plan. */
  readonly concerns: readonly string[];
  /** The importance of all that was remembered since the last reflection. */
  readonly unreflected: number;
  /** The people noticed lately, who are not noticed again yet. */
  readonly sights: readonly {
    readonly id: number;
    readonly activity: string;
    readonly minute: number;
  }[];
  /** The objects last seen in an unusual state. */
  readonly oddities: readonly { readonly at: string; readonly state: string }[];

  /** From one waking to the next, with no gap. */
  readonly parts: readonly PlanPart[];
  readonly pieces: readonly PlanPiece[];
  readonly goal: Goal | null;
  readonly route: WalkingRoute | null;
  /** Identifies the last action noted, so that it is not noted twice. */
  readonly doing: string;

  readonly wait: WaitForPerson | null;
  readonly talk: Talk | null;
  /** The latest utterances heard, since each stays on a face for several steps. */
  readonly heard: readonly string[];
  readonly spoke: { readonly step: number; readonly untilStep: number } | null;
  /** Those not to be approached before `until`, and when a talk with them last ended. */
  readonly met: readonly {
    readonly id: number;
    readonly until: number;
    readonly parted?: number;
  }[];
  /** The resident starts no conversation before this minute. */
  readonly reservedUntil: number;
  /** What mail has told them to say. */
  readonly prompted: readonly {
    readonly text: string;
    readonly to?: string;
    readonly cause: string;
  }[];
  /** A scripted resident's lines, and the index of the next. */
  readonly script: readonly string[];
  readonly nextLine: number;
  /** Only in a town with phones. */
  readonly phone?: PhoneState;
}

export type ResidentProfile = Omit<Resident, 'name' | 'kind' | 'at' | 'attributes'>;

export function initialState({ name, at, profile, subscriptions }: Member): ResidentState {
  const {
    age,
    traits = '',
    background = '',
    routine = '',
    currently = '',
    home = -1,
    knows = null,
    memories = [],
    lines = [],
    contacts = [],
  } = (profile ?? {}) as Partial<ResidentProfile>;
  const seeds: Percept[] = [
    { kind: 'seed', text: currently, focus: true },
    ...memories
      .filter((text) => text !== currently)
      .map((text) => ({ kind: 'seed' as const, text })),
  ];
  return {
    name,
    persona: { traits, background, routine, ...(age !== undefined && { age }) },
    home,
    knows,
    origin: at,
    percepts: seeds.filter(({ text }) => text.trim() !== ''),
    memories: [],
    focus: null,
    embedder: null,
    concerns: [],
    unreflected: 0,
    sights: [],
    oddities: [],
    parts: [],
    pieces: [],
    goal: null,
    route: null,
    doing: '',
    wait: null,
    talk: null,
    heard: [],
    spoke: null,
    met: [],
    reservedUntil: 0,
    prompted: [],
    script: lines,
    nextLine: 0,
    ...(subscriptions && {
      phone: {
        gained: contacts,
        unread: [],
        unanswered: [],
        lines: [],
        lastMinute: null,
        nextMinute: null,
      },
    }),
  };
}

export function spanAt<T extends TimeSpan>(spans: readonly T[], minute: number): T | undefined {
  // Every turn asks this several times, and `find` takes three times as long on a frozen list.
  for (const span of spans) if (span.start <= minute && minute < span.end) return span;
  return undefined;
}
