import type { WorldSource } from '../../actors/ports/store.js';
import type { Intervention } from '../../domain/intervention.js';
import type { World } from '../../domain/world.js';
import type { TableSummary } from '../../infra/files/reading.js';
import type { WorldKind } from './kind.js';
import type { SampleDesign } from './population/settings.js';
import type { PopulationWatcher } from './population/watcher.js';

/** A world read from users' files, in the form that a run stores. */
export interface PreparedWorld {
  readonly source: WorldSource;
  /** Builds the world from `source`. A world file and a program's world have no kind. */
  readonly kind?: WorldKind;
  /** The world itself, where it is code that is loaded already. */
  readonly world?: World;
  /** The bytes behind `source.assets`. */
  readonly assets?: readonly Uint8Array[];
  readonly interventions?: readonly Intervention[];
  /** The `models` section of a scenario. */
  readonly models?: unknown;
  readonly seed?: number;
  /** Another seed gives another world, so it must be prepared again for each seed. */
  readonly seeded?: true;
  /** Each member's arm in an experiment. The log keeps them, as the attribute `arm`. */
  readonly arms?: readonly (string | null)[];
  /** How its people were drawn, which an analysis with weights must allow for. */
  readonly sample?: SampleDesign;
  /** How its tables of people were read. */
  readonly tables?: readonly TableSummary[];
  readonly warnings: readonly string[];
  /** The warnings that name unreachable places. Absent for a world that does not check for them. */
  readonly unreachable?: readonly string[];
}

/** How one run differs from its scenario as written. */
export interface ScenarioOptions {
  readonly agents?: number;
  /** The run's seed, where it is not the scenario's own. */
  readonly seed?: number;
  /** Values for dotted paths in the scenario. */
  readonly overrides?: Record<string, unknown>;
  /** @internal */
  readonly watcher?: PopulationWatcher;
}

export type ReadAsset = (hash: string) => Promise<Uint8Array>;
