import { groupBy } from '../../../domain/groupBy.js';
import { sumHealth } from '../../analysis/health/counter.js';
import { sumControl } from '../../analysis/reader/control.js';
import { controlWarnings } from '../../analysis/warnings/control.js';
import { healthWarnings } from '../../analysis/warnings/health.js';
import { answerExamples } from './codedAnswers.js';
import { compare, timeSeriesOf } from './comparisons.js';
import { fallbackRows, measuredRows, positionEffects } from './diagnostics.js';
import { correctionOf, robustnessOf, studyEffects } from './effects.js';
import { factorEffects } from './factorEffects.js';
import { compareWithHumans, unmatchedSubgroups } from './people/humans.js';
import { cellMeans, mixedGroupWarnings } from './means.js';
import type { MeasuredRun } from './measureRun.js';
import { dataWarnings, unchangedCells, unchangedWarning, withoutEmptyCounts } from './noData.js';
import type { StudyFindings } from './results.js';
import { labelOf, type StudyDesign } from './study.js';

/** All that a report shows of a study's measured runs. */
export function analyse(design: StudyDesign, given: readonly MeasuredRun[]): StudyFindings {
  const measured = withoutEmptyCounts(given);
  const { name, question, seeds, cells, analysis = {}, control } = design;
  const { correction = 'holm', weight } = analysis;
  const all = measured.flatMap(({ readings }) => readings);
  const topics = Array.from(
    groupBy(all, ({ info }) => info.name).values(),
    (own) => (own.find(({ info }) => info.modelLabelled) ?? own[0]!).info,
  );
  const runs = measured.map(({ result }) => result);
  const answers = measured.flatMap((run) => run.answers);
  const curvesOf = (topic: string) =>
    cells.map((_, cell) =>
      measured
        .flatMap(({ result, readings }) => (result.cell === cell ? readings : []))
        .flatMap(({ info, curve }) => (info.name === topic && curve ? [curve] : [])),
    );
  const comparisons = compare(
    cells,
    topics.filter(({ isConjoint }) => !isConjoint),
    measured,
  );
  const estimated = studyEffects(design, measured, comparisons);
  const ofFactors = factorEffects(design, measured, topics);
  const tests = [...estimated.filter(({ isBalanceCheck }) => !isBalanceCheck), ...ofFactors];
  const first = topics.find(({ name }) => tests.some(({ topic }) => topic === name));
  const primary = analysis.primary ?? (first ?? topics[0])?.name;
  const withAdjustedP = correctionOf(tests, primary, correction);
  const effects = estimated.map(withAdjustedP);
  const health = sumHealth(measured.flatMap((run) => run.health));
  const controlByCell = cells.map((_, cell) =>
    sumControl(measured.flatMap((run) => (run.result.cell === cell ? run.controlAnswers : []))),
  );
  const hasNoColumn = design.measuresAllColumns && measured.length > 0 && topics.length === 0;
  const humans = compareWithHumans(design, measured);
  const unchanged = unchangedCells(design, runs);
  const warnings = [
    ...(design.warnings ?? []),
    ...warningsOfRuns(measured, design.warnings),
    ...dataWarnings(measured),
    ...unchanged.map((cell) => unchangedWarning(design, cell)),
    ...(hasNoColumn
      ? [
          'The game records no numbers, so nothing is measured. Call `record` in its script, or list "measures".',
        ]
      : []),
    ...mixedGroupWarnings(design, measured),
    ...unmatchedSubgroups(design, humans),
    ...controlByCell.flatMap((tallies, cell) => controlWarnings(tallies, labelOf(cells[cell]!))),
    ...healthWarnings(health),
  ];
  return {
    ...{ name, question, seeds, topics, runs, comparisons, answers, effects },
    analysis: {
      primary,
      isPrimaryDeclared: analysis.primary !== undefined,
      correction,
      weight,
      control,
      intervalsFrom: design.independentRespondents ? 'respondents' : 'seeds',
      cluster: design.assign?.cluster,
    },
    cells: cells.map((cell) => {
      const { condition, parameters = {}, steps, changes = [] } = cell;
      return { label: labelOf(cell), condition, parameters, steps, changes };
    }),
    unchangedCells: unchanged,
    means: cellMeans(design, measured, comparisons),
    courses: topics
      .map((info) => timeSeriesOf(info, curvesOf(info.name)))
      .filter((series) => series.cells.some((points) => points.length > 0)),
    factorEffects: ofFactors.map(withAdjustedP),
    robustness: robustnessOf(design, effects),
    examples: answerExamples(design, answers),
    samples: measured.flatMap(({ samples }) => samples),
    positions: positionEffects(design, answers),
    fallbacks: fallbackRows(design, measured),
    isGame: measured.some(({ isGame }) => isGame),
    measuredRows: measuredRows(measured),
    controlAnswers: controlByCell.flatMap((tallies, cell) =>
      tallies.map((one) => ({ cell, ...one })),
    ),
    health,
    humans,
    warnings: [...new Set(warnings)],
  };
}

/** One that only some runs have says how many. */
function warningsOfRuns(measured: readonly MeasuredRun[], known: readonly string[] = []): string[] {
  const all = measured.flatMap(({ warnings }) => [...new Set(warnings)]);
  return Array.from(
    groupBy(all, (warning) => warning),
    ([warning, { length }]) =>
      length === measured.length || known.includes(warning)
        ? warning
        : `In ${length} of ${measured.length} runs: ${warning}`,
  );
}
