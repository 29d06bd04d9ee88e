import { modelNamesOf } from '../../../infra/gateway/routes.js';
import { OFFLINE } from '../../../infra/gateway/settings.js';
import { mergeSettings } from '../../../infra/gateway/local/settings.js';
import { pinWeights } from '../../../infra/gateway/local/weights.js';
import { holdingStore } from '../../../infra/store/holding.js';
import type { Store } from '../../../actors/ports/store.js';
import { isModelled } from '../../runtime/modelUses.js';
import { type SessionOptions } from '../../runtime/session.js';
import { VERSION } from '../../util/version.js';
import { loadWorld } from '../../scenarios/build.js';
import { analyse } from './analyse.js';
import { StudyGateways } from './gateways.js';
import { planStudy } from './plan.js';
import { withHeartbeat } from './progress.js';
import { beginningOf, budgetOf, requireUnchanged, spentOnStudy } from './records.js';
import type { StudyResult } from './results.js';
import { StudyRunner, type StudyProgress } from './runner.js';
import { plannedRuns, storeStudy } from './stored.js';
import { labelOf, type Study, type StudyCell } from './study.js';
import { WarningRecord } from '../../runtime/warningRecord.js';
import { checkCellModels } from './agentModels.js';
import { Evidence } from './appendix/evidence.js';
import type { MeasuredRun } from './measureRun.js';

export interface StartStudyOptions extends Pick<
  SessionOptions,
  'models' | 'gateway' | 'tracer' | 'warn' | 'detach'
> {
  /** How many runs go at once, in place of the study's own number. */
  readonly sideBySide?: number;
}

export interface LiveStudy {
  /** Resolves when the study has finished, paused or failed, with the results of its finished runs. */
  readonly done: Promise<StudyResult>;
  progress(): StudyProgress;
  /** Pauses the study, once the replies in flight are stored. */
  stop(reason?: string): void;
}

const SIDE_BY_SIDE = 8;

/**
 * Runs what the store lacks of a study, and measures all of it. So this also resumes one, and what
 * was spent before counts against its budget.
 */
export async function startStudy(
  store: Store,
  written: Study,
  options: StartStudyOptions = {},
): Promise<LiveStudy> {
  const study = await withPinnedCells(written);
  const { name, cells, seeds } = study;
  const { tracer, detach, sideBySide = study.sideBySide } = options;
  // The study's own warnings were shown when its file was read.
  const record = new WarningRecord(options.warn, study.warnings);
  const { warn } = record;
  const given = await pinWeights(mergeSettings(study.models, options.models));
  const begun = await beginningOf(store, name);
  const plan = await planStudy(study, begun);
  await requireUnchanged(store, name, plan, given);
  for (const cell of cells) await checkCellModels(cell, mergeSettings(given, cell.models));
  const models = { ...given, ...(await budgetOf(store, name, given)) };
  const { calendar } = await loadWorld(study.cells[0]!.prepared);
  const settings = cells.map((cell) => mergeSettings(models, cell.models));
  const spent = await spentOnStudy(store, name);
  const gateways = new StudyGateways(
    settings,
    { ...options, warn },
    {
      spent,
      jobs: { store, study: name, runs: plan.map(({ id }) => id), detach },
      warnOfRetry: options.warn,
      lackedTraits: begun.lackedTraits,
    },
  );
  const { clock, isBatched } = gateways;
  // A job goes out once nothing holds the clock, and a run that is being measured has more to ask.
  const ofRuns = isBatched ? holdingStore(store, clock) : store;
  const runner = new StudyRunner(ofRuns, study, plan, gateways, { models, tracer, warn });
  const atOnce = sideBySide ?? (isBatched ? plan.length : SIDE_BY_SIDE);
  if (isBatched && atOnce < plan.length)
    options.warn?.(
      `With ${atOnce} runs side by side, the study needs more batch rounds than with all ${plan.length}. Leave out sideBySide to run them all at once.`,
    );
  const modelled = settings.every((own) => gateways.for(own).offline);
  const startedAt = new Date().toISOString();
  const began = { ms: clock.now(), wallMs: performance.now() };

  async function finish(): Promise<StudyResult> {
    await runner.run(atOnce).finally(() => gateways.close());
    const elapsedMs = clock.now() - began.ms;
    const outcomes = [...runner.outcomes.values()].sort(
      ({ result: a }, { result: b }) => a.cell - b.cell || a.seed - b.seed,
    );
    const complete = outcomes.length === study.cells.length * seeds.length;
    let names = settings.flatMap(modelNamesOf);
    // Where every agent has a named model, an offline main model may never have been called.
    if (!modelled && names.includes(OFFLINE) && !(await usedOfflineModel(store, outcomes)))
      names = names.filter((name) => name !== OFFLINE);
    const warnings = record.messages;
    if (!modelled && names.includes(OFFLINE))
      warnings.push('The offline model made up some of the replies. The appendix says how many.');
    const summary = {
      ...(complete ? ({ status: 'finished' } as const) : runner.stoppedBy!),
      version: VERSION,
      model: [...new Set(names)].join(', '),
      modelled,
    };
    const didWork = runner.calls.llmCalls > 0;
    await storeStudy(store, { ...study, models }, plan, outcomes, {
      ...summary,
      startedAt,
      didWork,
      warnings,
    });
    const findings = analyse({ ...study, warnings }, outcomes);
    findings.warnings.forEach(warn);
    return {
      ...findings,
      ...summary,
      calendar,
      spent: await spentOnStudy(store, name),
      ...runner.calls,
      batchRounds: gateways.batchRounds,
      clock: clock.kind,
      seconds: Math.round(elapsedMs) / 1000,
      wallSeconds: Math.round(performance.now() - began.wallMs) / 1000,
    };
  }

  const outline = {
    name,
    question: study.question,
    cells: cells.map((cell) => ({ label: labelOf(cell), changes: cell.changes })),
    runs: plannedRuns(study, plan),
    modelled,
    startedAt,
  };
  return {
    done: withHeartbeat(store, outline, () => runner.outcomes.size, finish),
    progress: () => runner.progress(),
    stop: (reason = 'It was stopped.') => runner.stop(reason),
  };
}

async function usedOfflineModel(store: Store, runs: readonly MeasuredRun[]): Promise<boolean> {
  if (runs.length === 0) return false;
  const results = runs.map(({ result }) => result);
  return (await Evidence.gather(store, results)).models.some(isModelled);
}

async function withPinnedCells(study: Study): Promise<Study> {
  const cells: StudyCell[] = [];
  for (const cell of study.cells)
    cells.push({ ...cell, models: cell.models && (await pinWeights(cell.models)) });
  return { ...study, cells };
}
