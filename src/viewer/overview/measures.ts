import { InputError, MetropolisError } from '../../../domain/errors.js';
import type { Measures } from '../../../domain/measure.js';
import type { World } from '../../../domain/world.js';
import { studyOfRun } from '../../analysis/reader/studies.js';
import { columnMeasures } from '../../experiments/study/measures/allColumns.js';
import { bindMeasure } from '../../experiments/study/measures/bind.js';
import { MeasureCatalogue } from '../../experiments/study/measures/catalogue.js';
import { infoOf, missingReading, readMeasure, weightOf } from '../../experiments/study/reading.js';
import type { Reading } from '../../experiments/study/reading.js';
import { rowsSentence } from '../../experiments/study/report/rowsRead.js';
import { restoreMeasures, storedStudy, type StoredStudy } from '../../experiments/study/stored.js';
import type { StudyMeasure } from '../../experiments/study/study.js';
import type { History } from '../../runtime/history.js';
import { kindOf, worldOf } from '../../runtime/world.js';
import { closeWorld } from '../../scenarios/module/openWorlds.js';
import type { RunMeasure, RunMeasures } from '../overviewContract.js';

type Warn = (message: string) => void;

/** The measures of a run's study, or else of its world, over the steps that all agents have taken. */
export async function measuresOf(history: History, warn: Warn): Promise<RunMeasures> {
  const { run, started } = history;
  if (run.progress.step === started.step) return { measures: [], notices: [] };
  const notices = new Set<string>();
  const notice: Warn = (message) => void notices.add(message);
  const leftOut = (error: unknown): undefined => {
    if (!(error instanceof MetropolisError)) throw error;
    notice(`Some measures may be left out. ${error.message}`);
  };
  // A kind declares its measures, and a world file has to be run to tell its own.
  const isWorldFile = run.setup.source.kind === 'module';
  const study = await nearestStudy(history);
  const world =
    isWorldFile || study?.needsWorld ? await worldOf(history).catch(leftOut) : undefined;
  try {
    const ofStudy = study && (await restoreMeasures(study, history, { world }).catch(leftOut));
    // The answers to a survey have no course over time.
    const listed = ofStudy?.filter(({ coding }) => !coding) ?? [];
    const isStudys = listed.length > 0;
    if (!isStudys) {
      const kind = (await kindOf(history).catch(leftOut))?.kind.measures;
      listed.push(...(await ownMeasures(history, kind, world?.measures ?? started.measures)));
    }
    if (started.groups && (!isStudys || study?.measuresAllColumns))
      listed.push(...(await columnMeasures(history, listed, notice)));

    // A deleted parent keeps only the steps that its forks share.
    const parent = history.parent?.run.deleted ? undefined : history.parent;
    const weight = study?.analysis?.weight;
    const measures: RunMeasure[] = [];
    for (const measure of listed) {
      const { info, value, n, missing, curve, rowCounts } = await read(
        history,
        measure,
        weight,
        world,
        notice,
      );
      const before = parent && (await read(parent, measure, weight, world));
      const { name, description, unit, curveLabel, modelLabelled } = info;
      measures.push({
        name,
        description: rowCounts ? `${description} ${rowsSentence([rowCounts])}` : description,
        unit,
        curveLabel,
        modelLabelled,
        value,
        n,
        missing,
        curve,
        parent: before && { value: before.value, curve: before.curve },
      });
    }
    return { study: isStudys ? study?.name : undefined, measures, notices: [...notices] };
  } finally {
    if (world) await closeWorld(world, warn);
  }
}

/** A fork that a user makes of a study's run is measured as that run is. */
async function nearestStudy({ store, lineage }: History): Promise<StoredStudy | undefined> {
  for (const { id } of lineage.toReversed()) {
    const name = await studyOfRun(store, id);
    if (name !== undefined) return storedStudy(store, name);
  }
  return undefined;
}

/** Those that the world and its kind declare, but for any that needs options from a study. */
async function ownMeasures(
  history: History,
  kind: Measures | undefined,
  world: Measures | undefined,
): Promise<StudyMeasure[]> {
  const { started, run } = history;
  const catalogue = await MeasureCatalogue.open({ kind, world, isGame: !!started.groups });
  const plan = { started, members: await history.members(), endStep: run.progress.endStep };
  return Object.keys({ ...kind, ...world }).flatMap((name) => {
    try {
      return bindMeasure(catalogue, { measure: 'world', name }, `Run "${run.id}"`, plan);
    } catch (error) {
      if (error instanceof InputError) return [];
      throw error;
    }
  });
}

/** With no gateway it calls no model. A measure that fails is missing, and hides no other. */
async function read(
  history: History,
  measure: StudyMeasure,
  weight: string | undefined,
  world: World | undefined,
  warn?: Warn,
): Promise<Reading> {
  const members = await history.members();
  try {
    return await readMeasure(history, measure, { world, warn }, (agent, value) => ({
      agent,
      value,
      weight: weightOf(members[agent]!, weight),
      attributes: {},
    }));
  } catch (error) {
    if (!(error instanceof MetropolisError)) throw error;
    return missingReading(infoOf(measure), error.message);
  }
}
