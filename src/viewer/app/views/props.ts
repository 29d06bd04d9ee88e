import type { ComponentChildren, VNode } from 'preact';
import type { Point } from '../../../../domain/space/space.js';
import type { Frontier, NoteInfo } from '../../contract.js';
import type { Address } from '../lib/address.js';
import type { LoadedRun } from '../lib/run.js';
import type { MapOptions } from '../map/painter.js';
import type { AgentAtStep } from '../parts/LatestItems.js';
import type { Playhead } from '../play/playhead.js';

/** What each view of a run is given. */
export interface ViewProps {
  readonly run: LoadedRun;
  readonly playhead: Playhead;
  readonly address: Address;
}

export interface Tab {
  /** What follows the run's path in its address. */
  readonly part: string;
  readonly title: string;
  readonly View: (props: ViewProps) => VNode;
  /** Whether it shows the playhead's moment. */
  readonly plays?: boolean;
}

/** The panels of an agent's page, by their titles. */
export type Panels = Readonly<Record<string, (subject: AgentAtStep) => VNode>>;

/** How a chain of causes shows the notes on a topic. */
export interface TopicWording {
  /** The panel that lists them, in lower case. */
  readonly page?: string;
  /** What the agent did, such as `planned`. */
  readonly verb: (data: NoteInfo['data']) => string | undefined;
}

/** Two runs side by side: the baseline, and the run that is open. */
export interface ComparedRuns {
  readonly runs: readonly [LoadedRun, LoadedRun];
  readonly playhead: Playhead;
  readonly step: number;
}

/** What a shipped kind of world adds to the page, beyond what its `view` can say as data. */
export interface WorldPages {
  /** In place of the kind's own word for an agent. */
  readonly noun?: string;
  readonly tabs?: readonly Tab[];
  /** In place of the list of all of an agent's notes. */
  readonly panels?: Panels;
  /** Labels for fields of a profile. A field with `null` is not shown. */
  readonly profile?: Readonly<Record<string, string | null>>;
  readonly topics?: Readonly<Record<string, TopicWording>>;
  /** Directed ties that change: the run's route that gives them, and the legend's words. */
  readonly ties?: { readonly route: string; readonly out: string; readonly in: string };
  /** The sentence for mail to `who` that was logged without one, as in formats 1 and 2. */
  readonly sentenceOf?: (
    message: Readonly<Record<string, unknown>>,
    who: string,
  ) => string | undefined;
  /** What a comparison of two runs of this kind adds. */
  readonly Comparison?: (props: ComparedRuns) => VNode;
  /** Lets the user take part in a live run. `offer` says how, after "you can whisper, or". */
  readonly player?: { readonly offer: string; readonly use: (props: PlayerProps) => Player };
}

export interface PlayerProps {
  readonly run: LoadedRun;
  readonly address: Address;
  readonly frontier: Frontier | undefined;
  /** The agent who was last clicked on the map. */
  readonly picked: number | undefined;
  readonly onMove: () => void;
}

/** The user's part in a live run. */
export interface Player {
  /** The user's own agent, once they have joined. */
  readonly agent: number | undefined;
  readonly panel: ComponentChildren;
  readonly controls?: MapControls;
}

/** What clicks and arrow keys on the map do, and what is drawn to show it. */
export interface MapControls {
  readonly toPoint: (at: Point) => void;
  readonly toAgent: (agent: number) => void;
  readonly along: (direction: Point) => void;
  readonly underlay: MapOptions['underlay'];
}
