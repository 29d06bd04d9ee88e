import { compare, timeSeriesOf } from './comparisons.js';
import { fallbackRows, positionEffects } from './diagnostics.js';
import { robustnessOf, signOf, studyEffects, withAdjustedP } from './effects.js';
import { compareWithHumans } from './humans.js';
import type { MeasuredRun } from './measureRun.js';
import type { StudyFindings } from './results.js';
import { labelOf, type StudyDesign } from './study.js';

/** All that a report shows of a study's measured runs. */
export function analyse(design: StudyDesign, measured: readonly MeasuredRun[]): StudyFindings {
  const { name, question, seeds, cells, analysis = {}, control } = design;
  const { correction = 'holm', weight } = analysis;
  const all = measured.flatMap(({ readings }) => readings);
  const topics = [...new Map(all.toReversed().map(({ info }) => [info.name, info])).values()];
  const order = [...new Set(all.map(({ info }) => info.name))];
  topics.sort((a, b) => order.indexOf(a.name) - order.indexOf(b.name));
  const runs = measured.map(({ result }) => result);
  const answers = measured.flatMap((run) => run.answers);
  const curvesOf = (topic: string) =>
    cells.map((_, cell) =>
      measured
        .flatMap(({ result, readings }) => (result.cell === cell ? readings : []))
        .flatMap(({ info, curve }) => (info.name === topic && curve ? [curve] : [])),
    );
  const comparisons = compare(cells, topics, runs);
  const estimated = studyEffects(design, measured, comparisons);
  // A survey before the conditions part differs in nothing, and would answer no question.
  const varies = estimated.find(
    (effect) => effect.kind !== 'direct' && effect.values.some(Boolean),
  );
  const primary = analysis.primary ?? (varies ?? estimated.findLast(signOf))?.topic ?? order[0];
  const effects = withAdjustedP(estimated, primary, correction);
  return {
    ...{ name, question, seeds, topics, runs, comparisons, answers, effects },
    analysis: {
      primary,
      isPrimaryDeclared: analysis.primary !== undefined,
      correction,
      weight,
      control,
    },
    cells: cells.map((cell) => {
      const { condition, parameters = {}, steps, changes = [] } = cell;
      return { label: labelOf(cell), condition, parameters, steps, changes };
    }),
    courses: topics
      .map(({ name }) => timeSeriesOf(name, curvesOf(name)))
      .filter((series) => series.cells.some((points) => points.length > 0)),
    robustness: robustnessOf(design, effects),
    positions: positionEffects(design, answers),
    fallbacks: fallbackRows(design, measured),
    humans: compareWithHumans(design, answers),
  };
}
