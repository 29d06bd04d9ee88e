import type { eventShape, LogEvent } from './eventShapes.js';
import { hashText } from './hash.js';

export type * from './eventShapes.js';
export { MODES, type Mode } from './mode.js';

/** The version of the events. Formats 2 and 3 added optional fields, and changed none. */
export const LOG_FORMAT = 3;

/** Whether a history that began in this format hashes the values of states, and not their patches. */
export const hashesValues = (format: number): boolean => format >= 3;

export type EventKind = LogEvent['kind'];
export type EventOf<Kind extends EventKind> = Extract<LogEvent, { kind: Kind }>;

type Trait =
  /** It is the first event of a log, and appears nowhere else. */
  | 'first'
  /** The scheduler logs it, with the time and the lowest step that some agent has yet to take. */
  | 'timed'
  /** It holds the tokens and the timing of a model call. */
  | 'call'
  /** It says what happened in the world, so a fork shares those that precede its first step. */
  | 'history'
  /** The state from which a fork starts is folded from it. */
  | 'state'
  /** It can change who is where, their faces, or what a place holds. */
  | 'visible'
  /** A replay must produce it again, exactly. */
  | 'outcome';

/** Every kind of event, in the order of the database's enum, so a new kind goes last. */
const TRAITS = {
  started: ['first'],
  forked: ['first'],
  opened: ['timed'],
  closed: ['timed'],
  scheduled: ['timed'],
  acted: ['history', 'state', 'visible', 'outcome'],
  noted: ['history', 'state', 'outcome'],
  replied: ['history', 'call'],
  discarded: ['call'],
  intervened: ['history', 'state', 'visible'],
  applied: ['history', 'state', 'visible', 'outcome'],
} as const satisfies Record<EventKind, readonly Trait[]>;

/** A new kind of event fails to compile here until `eventShape` checks it. */
export const EVENT_KINDS = Object.keys(TRAITS) as [
  EventKind,
  ...EventKind[],
] satisfies (typeof eventShape)['_output']['kind'][];

export type KindWith<Wanted extends Trait> = {
  [Kind in EventKind]: Wanted extends (typeof TRAITS)[Kind][number] ? Kind : never;
}[EventKind];
export type EventWith<Wanted extends Trait> = EventOf<KindWith<Wanted>>;

export function hasTrait<Wanted extends Trait>(
  event: { readonly kind: EventKind },
  trait: Wanted,
): event is { readonly kind: KindWith<Wanted> } {
  return (TRAITS[event.kind] as readonly Trait[]).includes(trait);
}

/** The kinds that have any of these traits. Use it in place of a list of kinds. */
export function kindsWith<Wanted extends Trait>(...traits: Wanted[]): KindWith<Wanted>[] {
  return EVENT_KINDS.filter((kind): kind is KindWith<Wanted> =>
    traits.some((trait) => hasTrait({ kind }, trait)),
  );
}

/**
 * Reads a stored event. This is the one place to upcast an earlier format, by the event's own shape,
 * since a run resumed after an upgrade holds both. An event of format 1 is valid in format 2 as it is.
 */
export function decodeEvent<Kind extends EventKind = EventKind>(body: string): EventOf<Kind> {
  return JSON.parse(body) as EventOf<Kind>;
}

/** The last event of a log. Sequence numbers start at 1 and have no gaps. */
export interface Head {
  readonly seq: number;
  readonly hash: string;
}

export const EMPTY_LOG: Head = { seq: 0, hash: '' };

/** An event as it is stored: JSON text, which keeps every string and the order of keys. */
export interface LogEntry extends Head {
  readonly kind: EventKind;
  readonly step: number;
  readonly agent: number | null;
  readonly body: string;
}

/** Each hash covers the one before it, so an edited, dropped or moved event shows. */
export function toEntry(event: LogEvent, previous: Head): LogEntry {
  const body = JSON.stringify(event);
  return {
    seq: previous.seq + 1,
    hash: hashText(previous.hash + body),
    kind: event.kind,
    step: event.step,
    agent: ('agent' in event ? event.agent : undefined) ?? null,
    body,
  };
}
