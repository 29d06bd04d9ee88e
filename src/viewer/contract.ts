import type { ChannelMessage } from '../../domain/channels/channel.js';
import type { Mode, Started } from '../../domain/events.js';
import type { JsonSchema, Usage } from '../../domain/model.js';
import type { Point, Space } from '../../domain/space/space.js';
import type { StepUnit } from '../../domain/stepUnit.js';
import type { Verb } from '../../domain/verb.js';
import type { Calendar, Member, Note, Place, Scenery } from '../../domain/world.js';
import type { Frame, FrameChange } from '../analysis/reader/frame.js';
import type { ListedNode, RunStatus } from '../util/listing.js';
import type { WorldView } from '../scenarios/kind.js';

/* What the viewer's JSON API answers. The server and the app both compile against it. */

export interface ViewerSession {
  readonly version: string;
  /** Whether the request held the token. */
  readonly canWrite: boolean;
}

export interface RunOverview {
  readonly id: string;
  /** The world's name, where its source has one, and otherwise its kind. */
  readonly world: string;
  readonly kind: string;
  readonly createdAt: string;
  readonly mode: Mode;
  readonly seed: number;
  readonly status: RunStatus;
  readonly reason?: string;
  readonly unit: StepUnit;
  /** The kind of its space. A run of format 1 or 2 has that only in its `WorldInfo`. */
  readonly space?: string;
  readonly firstStep: number;
  /** The latest consistent moment: every agent has taken all steps before it. */
  readonly step: number;
  readonly endStep: number;
  readonly agents: number;
  readonly parent?: string;
  readonly digest?: string;
  /** The offline model alone has answered, also before a fork's cut. */
  readonly modelled: boolean;
  /** It was resumed or forked from the offline model to another, or the other way round. */
  readonly partlyModelled: boolean;
  /** Present while this server drives the run, and so can steer it. */
  readonly live?: {
    readonly held: boolean;
    readonly inFlight: number;
    readonly llmCalls: number;
    readonly costUsd: number;
    /** Why calls are being tried again, while they are. */
    readonly fault?: string;
  };
}

export interface WorldInfo {
  readonly name: string;
  readonly unit: StepUnit;
  /** The first step of the whole history, which for a fork lies in its parent. */
  readonly startStep: number;
  /** The first moment at which people are up. */
  readonly openingStep: number;
  /** How many steps a window holds. */
  readonly windowSteps: number;
  readonly space: Space;
  readonly radius: number;
  readonly calendar?: Calendar;
  readonly scenery?: Scenery;
  /** As the history starts. */
  readonly places: readonly Place[];
  readonly channels?: Started['channels'];
  /** The names of the members' attributes, in the order first met. */
  readonly attributes: readonly string[];
  /** What the world's kind calls an agent, and how it is shown. */
  readonly noun?: string;
  readonly view?: WorldView;
  /** Why the kind could not be loaded, so that the run has only the general views. */
  readonly notice?: string;
}

export interface VerbInfo extends Pick<Verb, 'label' | 'who'> {
  readonly name: string;
  readonly fields: JsonSchema;
}

export interface RunVerbs {
  /** The world's own come first. */
  readonly verbs: readonly VerbInfo[];
  /** Why the world's own are missing. */
  readonly notice?: string;
}

export interface AgentInfo {
  readonly name: string;
  readonly kind?: string;
  /** Where it starts or joins. It means nothing for an institution, or in a world with no space. */
  readonly at: Point;
  readonly institution?: true;
}

export type AttributeValue = NonNullable<Member['attributes']>[string];

/** A frame, and the changes that lead from it to the moment `endStep`. */
export interface FrameWindow extends Frame {
  readonly endStep: number;
  readonly changes: readonly FrameChange[];
}

/** How many are awake, and how much is said, in each stretch of the history. */
export interface ActivityHistogram {
  readonly stretchSteps: number;
  readonly indexedStep: number;
  readonly awake: readonly number[];
  readonly utterances: readonly number[];
}

/** Each agent after its latest committed step. These are different moments. */
export interface Frontier extends Frame {
  readonly nodes: readonly Pick<
    ListedNode,
    'agent' | 'step' | 'status' | 'blockedBy' | 'channel'
  >[];
}

/** The newest items first. */
export interface Latest<Item> {
  readonly items: readonly Item[];
  /** Whether there may be older ones. */
  readonly more: boolean;
}

/** A part of a list that is read from the start of a run. It can be empty and still have a `next`. */
export interface Page<Item> {
  readonly items: readonly Item[];
  /** Send it as `from` for the following page. The last has none. */
  readonly next?: string;
}

export interface NoteInfo extends Note {
  readonly id: string;
  readonly agent: number;
  readonly step: number;
}

export interface Conversation {
  readonly id: string;
  readonly lines: readonly NoteInfo[];
}

export interface MessageInfo extends ChannelMessage<unknown> {
  readonly causes?: readonly string[];
}

export interface CallInfo {
  readonly id: string;
  readonly step: number;
  readonly purpose: string;
  readonly model: string;
  readonly usage: Usage;
  readonly waitedMs: number;
  readonly servedMs: number;
  /** The server's reason, where it refused the prompt. */
  readonly refusal?: string;
  readonly speculative?: true;
  readonly inherited?: true;
}

/** `guess`: asked for ahead of its step. `wasted`: it bought no reply. */
export type CallKind = 'call' | 'guess' | 'wasted';

/** One call, or several that lie too close to tell apart at the scale asked for. */
export interface CallBar {
  readonly agent: number;
  readonly step: number;
  readonly purpose: string;
  readonly kind: CallKind;
  readonly askedMs: number;
  readonly sentMs: number;
  readonly endedMs: number;
  readonly calls: number;
}

/** Times count from the run's start, on its own clock, without the pauses between its sessions. */
export interface CallTimeline {
  readonly clock: 'virtual' | 'real';
  readonly durationMs: number;
  readonly calls: number;
  /** The mean number of outstanding requests. */
  readonly parallelism: number;
  /** The run has more calls than the index holds, and the rest are left out. */
  readonly truncated: boolean;
  /** The times include pauses in the page, or a player's pace. */
  readonly steered: boolean;
  readonly fromMs: number;
  readonly toMs: number;
  /** Means over equal slices from `fromMs` to `toMs`. */
  readonly inFlight: readonly number[];
  readonly queued: readonly number[];
  readonly bars: readonly CallBar[];
}

/** It has either `speedUp` or `reason`. */
export interface SpeedComparison {
  /** The other run's time, divided by this run's. */
  readonly speedUp?: number;
  /** Why the two times cannot be compared. */
  readonly reason?: string;
  /** The runs that would have to be run again on the virtual clock, where that would help. */
  readonly toRerun?: readonly string[];
}

export interface DependencyNode {
  readonly agent: number;
  readonly at: Point;
  readonly step: number;
  /** `released`: it has no call open, and waits for its cluster or for a read of a channel. */
  readonly status: 'thinking' | 'released' | 'blocked' | 'resting' | 'done';
  /** The lowest id in its released cluster. */
  readonly cluster?: number;
  readonly blockedBy?: number;
}

export interface Dependencies {
  readonly atMs: number;
  /** The lowest step that some agent has yet to take. */
  readonly step: number;
  readonly nodes: readonly DependencyNode[];
}

export interface AcceptedIntervention {
  /** The step in which it happens. */
  readonly step: number;
  readonly agent?: number;
  /** What happens, as a sentence. */
  readonly description?: string;
  /** Why it will have no effect on someone whom it names. */
  readonly warnings: readonly string[];
}
