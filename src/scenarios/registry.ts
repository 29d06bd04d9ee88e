import type { WorldSource } from '../../actors/ports/store.js';
import type { Intervention } from '../../domain/intervention.js';
import type { World } from '../../domain/world.js';
import type { OpinionSpec } from '../worlds/opinion/rules/spec.js';
import type { TownSpec } from '../worlds/town/rules/spec.js';
import type { WorldInterventions } from './interventionFields.js';
import type { PanelSpec } from '../worlds/panel/rules/panel.js';
import { initialFollowNotes } from '../worlds/platform/scenario/initialNotes.js';
import {
  platformEntries,
  PlatformInterventions,
  targetPost,
} from '../worlds/platform/interventions.js';
import type { InitialNote, PreparedWorld, ReadAsset, ScenarioOptions } from './prepared.js';
import { homesOf } from '../worlds/town/scenario/housing.js';
import { townEntries, TownInterventions } from '../worlds/town/interventions.js';

/** A kind of world that ships with the package. Its code is loaded only when a run needs it. */
export interface WorldKind {
  /** The newest revision of its prompts and behaviour, which new runs take. */
  readonly revision: number;
  /** Reads a scenario file whose `world` field names this kind. */
  readonly prepare?: (path: string, options: ScenarioOptions) => Promise<PreparedWorld>;
  /** Builds the world from what a run stores of it, at the revision that the run began with. */
  readonly build: (source: WorldSource, readAsset: ReadAsset) => Promise<World>;
  /** Where each member lives, for assignment by household. */
  readonly households?: (source: WorldSource) => string[];
  readonly interventions?: (source: WorldSource) => WorldInterventions;
  /** The note that an intervention names, where it does nothing without one. */
  readonly targetNote?: (intervention: Intervention) => { id: string; topic: string } | undefined;
  /** By topic, the notes that its setup stands for, in pages and in the order of agents. */
  readonly initialNotes?: ReadonlyMap<
    string,
    (source: WorldSource, readAsset: ReadAsset) => AsyncIterable<InitialNote[]>
  >;
}

/** By `WorldSource.kind`, which runs store. */
export const WORLD_KINDS = new Map<string, WorldKind>()
  .set('town', {
    revision: 2,
    prepare: async (...file) =>
      (await import('../worlds/town/scenario/prepare.js')).prepareTown(...file),
    build: async ({ spec, revision }) =>
      (await import('../worlds/town/rules/town.js')).createTown(spec as TownSpec, revision),
    households: ({ spec }) => homesOf(spec as TownSpec),
    interventions: ({ spec }) => new TownInterventions(spec as TownSpec),
  })
  .set('opinion', {
    revision: 2,
    prepare: async (...file) =>
      (await import('../worlds/opinion/scenario/prepare.js')).prepareOpinion(...file),
    build: async ({ spec, revision }) =>
      (await import('../worlds/opinion/rules/opinion.js')).createOpinion(
        spec as OpinionSpec,
        revision,
      ),
  })
  .set('platform', {
    revision: 2,
    prepare: async (...file) =>
      (await import('../worlds/platform/scenario/prepare.js')).preparePlatform(...file),
    build: async (...stored) =>
      (await import('../worlds/platform/scenario/prepare.js')).buildPlatform(...stored),
    interventions: ({ spec }) => new PlatformInterventions(spec),
    targetNote: targetPost,
    initialNotes: new Map([['follow', initialFollowNotes]]),
  })
  .set('panel', {
    revision: 1,
    build: async ({ spec }) =>
      (await import('../worlds/panel/rules/panel.js')).createPanel(spec as PanelSpec),
  })
  .set('trace', {
    revision: 1,
    build: async ({ spec }, readAsset) =>
      (await import('../worlds/trace/scenario/prepare.js')).buildTrace(spec, readAsset),
  });

/** The intervention entries that only one kind of world understands. */
export const OWN_ENTRIES = { town: townEntries, platform: platformEntries } as const;
