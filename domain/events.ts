import type { ChannelSpec, ReadRequest } from './channels/channel.js';
import { hashText } from './hash.js';
import type { Intervention } from './intervention.js';
import type { ModelRequest, Reply, Usage } from './model.js';
import type { Patch } from './patch.js';
import type { Geometry, Point } from './space/space.js';
import type { Calendar, Claim, Codebook, Measures, Member, Note, Place, Scenery } from './world.js';

/** The version of the events below. Formats 2 and 3 added optional fields, and changed none. */
export const LOG_FORMAT = 3;

export const MODES = ['serial', 'sync', 'metropolis', 'lookahead', 'runahead', 'oracle'] as const;
export type Mode = (typeof MODES)[number];

/** The first event of a run that is no fork: the world as it stands at its first step. */
export interface Started {
  readonly kind: 'started';
  readonly step: number;
  readonly format: number;
  readonly world: string;
  readonly seed: number;
  readonly geometry: Geometry;
  /** A member without a face shows `null`. */
  readonly members: readonly Member[];
  readonly places: readonly Place[];
  readonly calendar?: Calendar;
  readonly scenery?: Scenery;
  readonly codebook?: Codebook;
  readonly measures?: Measures;
  readonly channels?: readonly ChannelSpec[];
}

/** The first event of a fork. Its past is the parent's history before `step`. */
export interface Forked {
  readonly kind: 'forked';
  readonly step: number;
  readonly format: number;
  readonly parent: string;
}

/** A scheduler started or resumed the run. Releases that were not committed by then are void. */
export interface Opened {
  readonly kind: 'opened';
  /** The lowest step that some agent has yet to take. */
  readonly step: number;
  /** The first step that is not run. */
  readonly endStep: number;
  readonly mode: Mode;
  readonly clock: 'virtual' | 'real';
  /** On that clock, as are all times up to the next `opened`. */
  readonly atMs: number;
}

/** The scheduler stopped. */
export interface Closed {
  readonly kind: 'closed';
  readonly step: number;
  readonly status: 'finished' | 'paused' | 'failed';
  readonly reason?: string;
  readonly digest: string;
  readonly atMs: number;
}

/**
 * A cluster was released, was committed, or passed: released and committed at once, because nobody
 * in it had to be run. A member with no `acted` event for the step rested through it. A negative
 * member `-1 - n` is no agent: it stands at the place of intervention `n`, an `edit`. A newcomer
 * first appears, at its place, in the step in which it joins.
 *
 * `lookahead` and `runahead` leave a resting agent out of all moves until it is due or disturbed.
 * The other modes take every agent through every step.
 */
export type Move = readonly [
  verb: 'release' | 'commit' | 'pass',
  step: number,
  ...members: number[],
];

/** The scheduler's moves, in order. It follows the events that its commits hold, in one transaction. */
export interface Scheduled {
  readonly kind: 'scheduled';
  /** The lowest step that some agent has yet to take, after these moves. */
  readonly step: number;
  readonly atMs: number;
  readonly moves: readonly Move[];
}

/** A place's new content. Without `thing`, it is empty. */
export interface Write {
  readonly at: Point;
  readonly thing?: unknown;
}

/** A message, which is stored here alone. Its id is `messageId` of its place in `Acted.sent`. */
export interface Sent {
  readonly channel: string;
  readonly message: unknown;
  readonly causes?: readonly string[];
}

/** A read as it was asked, and the bounds of what it saw. Only `count` is there if that is nothing. */
export interface Read extends ReadRequest {
  readonly count: number;
  /** The ids of the oldest and the newest message. */
  readonly first?: string;
  readonly last?: string;
  /** The sum of the messages' hashes. */
  readonly saw?: number;
}

/** An agent's committed step, after the world has resolved its claims. Absent fields mean no change. */
export interface Acted {
  readonly kind: 'acted';
  readonly step: number;
  readonly agent: number;
  /** The fingerprint of its view. */
  readonly saw: number;
  /** The interventions whose mail it read. */
  readonly mail?: readonly number[];
  /** The ids of the messages that it got as mail. */
  readonly received?: readonly string[];
  readonly reads?: readonly Read[];
  readonly sent?: readonly Sent[];
  /** The keys of the replies that it used, and that the world used for a scene in which its id is the lowest. */
  readonly calls?: readonly string[];
  /** The purposes of those calls that a server refused, sorted. */
  readonly refused?: readonly string[];
  readonly move?: Point;
  readonly face?: unknown;
  readonly claims?: readonly Claim[];
  readonly writes?: readonly Write[];
  /** With an outcome, the agent is run at the next step, whatever it promised. */
  readonly outcome?: unknown;
  readonly restUntil?: number;
  /** The change of its private state, which starts as `null`. */
  readonly patch?: Patch;
  /** Its hash chain, up to and with this step. */
  readonly digest: string;
}

/** A note of a committed step. It precedes the step's `acted`. */
export interface Noted extends Note {
  readonly kind: 'noted';
  readonly step: number;
  readonly agent: number;
  readonly index: number;
}

/** When a call was asked for, sent and answered. */
export interface Timing {
  readonly askedMs: number;
  readonly sentMs: number;
  readonly endedMs: number;
}

/** A model's reply, logged as it arrives. One that no `acted` names in `calls` was never used. */
export interface Replied {
  readonly kind: 'replied';
  readonly step: number;
  readonly agent: number;
  /** Stands for the request, and is unique for the agent and step. */
  readonly key: string;
  readonly request: ModelRequest;
  readonly reply: Reply;
  readonly model: string;
  readonly usage: Usage;
  readonly timing: Timing;
  /** A shadow asked for it, before the step was released. */
  readonly speculative?: true;
  /** Taken from the parent run, at no cost. */
  readonly inherited?: true;
  readonly traceId?: string;
}

/** Tokens that bought no reply in the log: a cancelled guess, or a second answer to one request. */
export interface Discarded {
  readonly kind: 'discarded';
  readonly step: number;
  readonly agent: number;
  readonly purpose: string;
  readonly usage: Usage;
  readonly timing: Timing;
}

/** An intervention was accepted. It is logged ahead of its `step`, at which it happens. */
export interface Intervened {
  readonly kind: 'intervened';
  readonly step: number;
  readonly index: number;
  readonly intervention: Intervention;
  /** The id of the agent who joins or leaves. */
  readonly agent?: number;
}

/** An `edit`, `join` or `leave` was committed. Its writes come after those of agents in that step. */
export interface Applied {
  readonly kind: 'applied';
  readonly step: number;
  readonly index: number;
  readonly writes?: readonly Write[];
}

/** In the order of the database's enum, so a new kind goes last. */
export const EVENT_KINDS = [
  'started',
  'forked',
  'opened',
  'closed',
  'scheduled',
  'acted',
  'noted',
  'replied',
  'discarded',
  'intervened',
  'applied',
] as const;
export type EventKind = (typeof EVENT_KINDS)[number];

type RunEvent = Started | Forked | Opened | Closed | Scheduled | Intervened | Applied;
type AgentEvent = Acted | Noted | Replied | Discarded;
/** Compiles only while the events and `EVENT_KINDS` name the same kinds. */
type Listed<Event extends { kind: EventKind }, Kind extends Event['kind']> = Extract<
  Event,
  { kind: Kind }
>;

export type LogEvent = Listed<RunEvent | AgentEvent, EventKind>;
export type EventOf<Kind extends EventKind> = Extract<LogEvent, { kind: Kind }>;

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
