import { InputError } from '../../../domain/errors.js';
import { hashJson } from '../../../domain/hash.js';
import { withoutDescription, type Intervention } from '../../../domain/intervention.js';
import type { ModelTraits } from '../../../domain/model.js';
import { loadWorld } from '../../scenarios/build.js';
import type { PreparedWorld } from '../../scenarios/prepared.js';
import { sourceHash } from '../sourceHash.js';
import { labelOf, formatValue, type StudyCell, type Study } from './study.js';

export interface PlannedRun {
  readonly id: string;
  readonly cell: StudyCell;
  readonly seed: number;
  readonly prepared: PreparedWorld;
  /** The first step that is not run. */
  readonly endStep: number;
  readonly firstStep: number;
  /** In the order in which a run numbers them. */
  readonly interventions: readonly Intervention[];
  /** Hashes that identify the world, the interventions and any arms. */
  readonly meaning: {
    readonly world: string;
    readonly interventions: string;
    readonly arms?: string;
  };
  /** A run whose interventions begin this one's, and the step up to which the two are the same. */
  readonly fork?: { readonly parent: PlannedRun; readonly at: number };
  /** It is only the past that several conditions share, and is not measured. */
  readonly isSharedPast?: true;
}

/** How the stored runs of a study began, which those that are still to come must match. */
export interface Beginning {
  readonly isFormat1: boolean;
  /** The traits that a stored run lacks, each as `undefined`. */
  readonly lackedTraits: Partial<ModelTraits>;
  /** Of the rules by which its tables and networks were read. */
  readonly readingRevision: number;
  /** By the kind of world. */
  readonly revisions: ReadonlyMap<string, number | undefined>;
}

/** Lists a study's runs, with each parent before its forks. */
export async function planStudy(study: Study, begun?: Beginning): Promise<PlannedRun[]> {
  const ids = new Map<string, StudyCell>();
  const templates: ((seed: number) => PlannedRun)[] = [];
  for (const cell of study.cells) {
    const { firstStep = 0 } = await loadWorld(cell.prepared);
    const point = Object.keys(cell.parameters ?? {}).length > 0 ? [pointName(cell)] : [];
    const id = [study.name, cell.condition, ...point].map(slug).join('.');
    if (ids.has(id))
      throw new InputError(
        `"${labelOf(ids.get(id)!)}" and "${labelOf(cell)}" would give their runs one name. Rename one.`,
      );
    ids.set(id, cell);
    const shared = contentOf(cell.prepared, begun);
    templates.push((seed) => ({
      id: `${id}.s${seed}`,
      ...{ cell, seed, firstStep, endStep: firstStep + cell.steps },
      ...(cell.bySeed ? contentOf(cell.bySeed.get(seed)!, begun) : shared),
    }));
  }
  return study.seeds.flatMap((seed) => {
    const runs = templates.map((template) => template(seed));
    if (study.forks === false) return runs;
    const groups: PlannedRun[][] = [];
    for (const run of runs) {
      const group = groups.find(([first]) => canShareHistory(first!, run));
      if (group) group.push(run);
      else groups.push([run]);
    }
    return groups.flatMap((group) => planForks(group, slug(study.name)));
  });
}

/** A study goes on with the revision of a shipped world that its first runs had. */
function contentOf(
  given: PreparedWorld,
  begun?: Beginning,
): Pick<PlannedRun, 'prepared' | 'interventions' | 'meaning'> {
  const revisions = begun?.revisions ?? new Map<string, number | undefined>();
  const { kind } = given.source;
  const source = revisions.has(kind)
    ? { ...given.source, revision: revisions.get(kind) }
    : given.source;
  const interventions = (given.interventions ?? []).toSorted(
    (a, b) => Number(b.kind === 'join') - Number(a.kind === 'join'),
  );
  const world = sourceHash(source, begun?.isFormat1 ?? false);
  return {
    prepared: { ...given, source },
    interventions,
    meaning: {
      world,
      interventions: hashEffects(interventions),
      arms: given.arms && hashJson(given.arms),
    },
  };
}

const hashEffects = (interventions: readonly Intervention[]): string =>
  hashJson(interventions.map(withoutDescription));

/** A program's world has no spec to compare, so only the very same object is the same world. */
function canShareHistory(a: PlannedRun, b: PlannedRun): boolean {
  const { source, world } = a.prepared;
  if (source.kind === 'program' && world !== b.prepared.world) return false;
  if (JSON.stringify(a.cell.models) !== JSON.stringify(b.cell.models)) return false;
  if (a.meaning.arms !== b.meaning.arms) return false;
  return a.meaning.world === b.meaning.world && a.endStep === b.endStep;
}

/**
 * A fork inherits all its parent's interventions, and numbers its own after them. Agents see those
 * numbers, so it equals a run from the start only if the parent's list begins its own.
 */
function planForks(group: readonly PlannedRun[], study: string): PlannedRun[] {
  const byLength = group.toSorted((a, b) => a.interventions.length - b.interventions.length);
  const sharedPast = sharedPastOf(byLength, study);
  const planned = sharedPast ? [sharedPast] : [];
  for (const run of byLength) {
    const parent = planned.findLast(
      (other) => commonLength([other, run]) === other.interventions.length,
    );
    const at =
      parent && Math.min(parent.endStep, divergenceStep([run], parent.interventions.length));
    planned.push(parent ? { ...run, fork: { parent, at: at! } } : run);
  }
  return planned;
}

/** Where every condition has an intervention of its own, their common past is a run by itself. */
function sharedPastOf(byLength: readonly PlannedRun[], study: string): PlannedRun | undefined {
  const first = byLength[0]!;
  const interventions = first.interventions.slice(0, commonLength(byLength));
  const endStep = divergenceStep(byLength, interventions.length);
  if (interventions.length === first.interventions.length || endStep <= first.firstStep)
    return undefined;
  const meaning = { ...first.meaning, interventions: hashEffects(interventions) };
  const id = `${study}.past-${hashJson([first.id, meaning, endStep]).slice(0, 8)}.s${first.seed}`;
  return { ...first, id, endStep, interventions, meaning, isSharedPast: true };
}

function commonLength(runs: readonly PlannedRun[]): number {
  const [first, ...others] = runs.map(({ interventions }) => interventions);
  const differs = first!.findIndex((one, at) =>
    others.some((list) => hashEffects(list.slice(at, at + 1)) !== hashEffects([one])),
  );
  return differs < 0 ? first!.length : differs;
}

/** The first step of an intervention beyond the shared ones. A fork takes at least one step. */
function divergenceStep(runs: readonly PlannedRun[], shared: number): number {
  return runs
    .flatMap(({ interventions }) => interventions.slice(shared))
    .reduce((low, { step }) => Math.min(low, step), runs[0]!.endStep - 1);
}

/** Readable where the values are short and plain, and otherwise a hash. */
function pointName({ parameters = {} }: StudyCell): string {
  const text = Object.entries(parameters)
    .map(([path, value]) => `${path}=${formatValue(value)}`)
    .sort()
    .join(',');
  return /^[a-z][\w.=,-]{0,59}$/i.test(text) ? text : hashJson(text).slice(0, 8);
}

/** A name as part of an id or a path. */
export function slug(name: string): string {
  const plain = name.replace(/[^\p{L}\p{N}._=,+-]+/gu, '-').replace(/^[^\p{L}\p{N}]+|-$/gu, '');
  return plain.slice(0, 60) || hashJson(name).slice(0, 8);
}
