import type { Command } from 'commander';
import type { PlannedRun } from '../../experiments/study/plan.js';
import type * as Summary from '../../experiments/study/report/summary.js';
import type { StudyResult } from '../../experiments/study/results.js';
import type { LiveStudy } from '../../experiments/study/start.js';
import type { Study } from '../../experiments/study/study.js';
import { counted, formatCount, formatDollars } from '../../util/format.js';
import { addCommand, sanitize, print, table, warn, wholeNumber, withStore } from '../command.js';
import type { CommonOptions } from '../command.js';
import { onInterrupt } from '../interrupts.js';
import { addModelOptions, modelSettingsOf, type ModelFlags } from '../modelOptions.js';
import { formatDuration, showProgress } from '../progressLine.js';

interface StudyFlags extends CommonOptions, ModelFlags {
  readonly name?: string;
  readonly out?: string;
  readonly sideBySide?: number;
  readonly dryRun?: boolean;
}

const GO_ON = 'All that was paid for is stored. Run the command again to go on.';

export function register(program: Command): void {
  const study = addCommand(
    program,
    'study <file>',
    'run or resume conditions across seeds, and write a report',
    [
      'study examples/party-study/study.yaml',
      'study study.yaml --dry-run',
      'study study.yaml --name real --llm http://localhost:8000 --budget-tokens 50000000',
    ],
  )
    .option(
      '--name <name>',
      "a name in place of the file's, to keep its runs apart from earlier ones",
    )
    .option('--out <dir>', 'the folder for the report (default: NAME-report)')
    .option('--side-by-side <n>', 'how many runs go at once (default: 8)', wholeNumber(1, 1000))
    .option('--dry-run', 'check the files and list the runs, with no store and no model');
  addModelOptions(study).action(runStudy);
}

async function runStudy(file: string, flags: StudyFlags): Promise<void> {
  const { readStudy } = await import('../../experiments/study/file.js');
  const models = await modelSettingsOf(flags);
  const written = await readStudy(file);
  const study = { ...written, name: flags.name?.trim() || written.name };
  study.warnings?.forEach(warn);
  if (flags.dryRun) return listRuns(study, flags);

  const [{ startStudy }, { writeReport }, { slug }, { openTelemetry }] = await Promise.all([
    import('../../experiments/study/start.js'),
    import('../../experiments/study/report/files.js'),
    import('../../experiments/study/plan.js'),
    import('../../../infra/telemetry/open.js'),
  ]);
  const telemetry = await openTelemetry(warn);
  const { tracer } = telemetry;
  const options = { models, tracer, warn, sideBySide: flags.sideBySide };
  const folder = flags.out ?? `${slug(study.name)}-report`;
  const { result, files } = await withStore({ ...flags, create: true }, async (store) => {
    const { studyAsBegun } = await import('../../experiments/study/asBegun.js');
    const begun = await studyAsBegun(store, file, study);
    const result = await follow(await startStudy(store, begun, options));
    return {
      result,
      files: result.runs.length > 0 ? await writeReport(result, folder, store) : undefined,
    };
  }).finally(() => telemetry.close());
  const summary = await import('../../experiments/study/report/summary.js');
  print(flags, { ...result, answers: undefined, files }, () =>
    describeStudy(result, files?.html, summary),
  );
  if (result.status === 'finished') return;
  process.stderr.write(`${sanitize(result.reason ?? '')}\n${GO_ON}\n`);
  process.exitCode ||= 1;
}

async function follow(live: LiveStudy): Promise<StudyResult> {
  const stopListening = onInterrupt(
    () => live.stop('It was told to stop.'),
    'Stopping once the calls in flight are logged. Press Ctrl-C again to drop them.',
    GO_ON,
  );
  const hideProgress = showProgress(() => {
    const { runs, finished, running, share, inFlight } = live.progress();
    return `${Math.floor(100 * share)}% · ${finished} of ${runs} runs finished · ${running} running · ${inFlight} in flight`;
  });
  return live.done.finally(() => {
    hideProgress();
    stopListening();
  });
}

async function listRuns(study: Study, flags: StudyFlags): Promise<void> {
  const { planStudy } = await import('../../experiments/study/plan.js');
  const rowOf = ({ id, fork, firstStep, endStep }: PlannedRun) => ({
    runId: id,
    parent: fork?.parent.id,
    firstStep: fork?.at ?? firstStep,
    endStep,
  });
  print(flags, (await planStudy(study)).map(rowOf), (rows) =>
    table([
      ['Run', 'Fork of', 'From step', 'To step'],
      ...rows.map((row) => [row.runId, row.parent ?? '', row.firstStep, row.endStep]),
    ]),
  );
}

function describeStudy(
  result: StudyResult,
  report: string | undefined,
  { summaryTables, cautionsOf, OFFLINE }: typeof Summary,
): string {
  const { name, status, cells, seeds, runs, spent, modelled } = result;
  const fallbacks = runs.reduce((sum, run) => sum + run.fallbacks + run.surveyFallbacks, 0);
  const refusals = runs.reduce((sum, run) => sum + run.refusals + run.surveyRefusals, 0);
  const refused = refusals > 0 ? `, of which ${formatCount(refusals)} refused` : '';
  const cost = spent.costUsd > 0 ? `, ${formatDollars(spent.costUsd)}` : '';
  const virtual = result.clock === 'virtual' ? `${formatDuration(result.seconds)} modelled, ` : '';
  return [
    `Study ${name} ${status}: ${runs.length} of ${counted(cells.length * seeds.length, 'run')}, ${counted(fallbacks, 'fallback')}${refused}.`,
    ...summaryTables(result).flatMap((rows) => ['', table(rows)]),
    '',
    ...(runs.length > 0 ? cautionsOf(result) : []).map((caution) => `  Note    ${caution}`),
    `  Calls   ${formatCount(result.llmCalls)} sent, ${formatCount(result.reusedCalls)} reused`,
    `  Spent   ${counted(spent.tokens, 'token')}${cost} in all${modelled ? ' (modelled)' : ''}`,
    `  Time    ${virtual}${formatDuration(result.wallSeconds)} of wall time`,
    ...(report ? [`  Report  ${report}`] : []),
    ...(modelled ? [OFFLINE] : []),
  ].join('\n');
}
