import { timeAt } from '../../../../domain/world.js';
import { colourOf } from '../../../util/charts/frame.js';
import { stepTicks, type Axis } from '../../../util/charts/scales.js';
import { lineChart } from '../../../util/charts/line.js';
import { barChart, intervalChart } from '../../../util/charts/rows.js';
import { counted, formatCount } from '../../../util/format.js';
import type { CellComparison, TimeSeries, StudyResult, MeasureInfo } from '../results.js';
import { seedDots } from './intervals.js';
import { figure, folded, markup, table, type Markup } from './markup.js';
import { partLabel } from './outcomeWords.js';
import { describeOutcome } from './rowsRead.js';
import { differenceFormatOf, formatOf, formatInterval, formatMean, MISSING } from './format.js';

/** More lines than this cannot be told apart. */
const MAX_LINES = 7;
const TICKS = 6;
const ROUND_TICKS = 10;
/** The table of an outcome with more parts than this is folded. */
const FEW_PARTS = 3;

const partNoun = ({ question }: MeasureInfo): string =>
  question === undefined ? 'Part' : 'Answer';

export function cellName({ cells }: StudyResult, cell: number): Markup {
  return markup`<div class="cell"><span class="swatch" style="background:${colourOf(cell)}"></span>${cells[cell]!.label}</div>`;
}

/** All that the report says of one measure or question. */
export function measureSection(result: StudyResult, topic: MeasureInfo): Markup {
  const comparisons = result.comparisons.filter((one) => one.topic === topic.name);
  const timeSeries = result.courses.find((one) => one.topic === topic.name);
  const whole = comparisons.find(({ part }) => part === undefined);
  const figures = estimatesTable(result, topic, comparisons);
  const hasValues = comparisons.some(({ cells }) => cells.some(({ estimate }) => estimate));
  return markup`<section><h2>${topic.name}</h2><p class="soft">${describeOutcome(result, topic)}</p>
${missingNote(result, topic.name)}
${hasValues && (whole ? estimateFigures(result, topic, whole) : partsFigure(result, topic, comparisons))}
${timeSeries && timeSeriesFigures(result, topic, timeSeries)}
${whole ? figures : folded(`The figures for each ${partNoun(topic).toLowerCase()}`, figures, comparisons.length <= FEW_PARTS)}
${subgroupMeans(result, topic)}
</section>`;
}

function subgroupMeans(result: StudyResult, info: MeasureInfo): Markup | false {
  const { name, unit } = info;
  const format = formatOf(unit);
  const rows = result.means.flatMap(({ topic, part, cell, subgroup, estimate, n }) => {
    if (topic !== name || !subgroup) return [];
    const whose = markup`${subgroup.attribute}: <b>${subgroup.value}</b><div class="soft">${part && partLabel(info, part)}</div>`;
    const figures = [
      formatCount(n),
      formatMean(estimate, format),
      formatInterval(estimate, format),
    ];
    return [[whose, cellName(result, cell), ...figures]];
  });
  const head = ['Subgroup', 'Condition', 'Values', 'Mean', '95% interval'];
  // With nothing to compare conditions or arms, these are the study's result.
  const isOpen = result.effects.length === 0;
  return rows.length > 0 && folded('Means by subgroup', table(head, rows, 2), isOpen);
}

/** Says which runs have no value of an outcome, and so are in none of its charts, means and effects. */
export function missingNote(
  { comparisons, cells, runs }: StudyResult,
  topic: string,
): Markup | false {
  const items = (comparisons.find((one) => one.topic === topic)?.cells ?? []).flatMap(
    ({ cell, values, missing }) => {
      const own = runs.filter((run) => run.cell === cell).length;
      return missing
        ? markup`<li>${cells[cell]!.label}, ${own - values.length} of ${counted(own, 'run')}: ${missing}.</li>`
        : [];
    },
  );
  return (
    items.length > 0 &&
    markup`<div class="note"><b>Missing values of ${topic}</b><ul>${items}</ul></div>`
  );
}

function estimateFigures(
  result: StudyResult,
  { name, unit }: MeasureInfo,
  whole: CellComparison,
): Markup[] {
  const { cells } = result;
  const isByPerson = whole.cells.some(({ difference }) => difference?.freedom !== undefined);
  const means = whole.cells.flatMap(({ cell, estimate, values: samples }) =>
    estimate
      ? { label: cells[cell]!.label, ...estimate, value: estimate.mean, samples, colour: cell }
      : [],
  );
  const differences = whole.cells.flatMap(
    ({ cell, baseline, difference, differences: samples }) => {
      if (!difference) return [];
      const [own, base] = [cells[cell]!, cells[baseline!]!];
      const label = `${own.label} − ${own.condition === base.condition ? base.label : base.condition}`;
      return { label, ...difference, value: difference.mean, samples, colour: cell };
    },
  );
  const label = unit === 'share' ? undefined : unit;
  const paired = intervalChart({
    title: `Paired differences in ${name}`,
    rows: differences,
    x: { label, format: differenceFormatOf(unit) },
    reference: 0,
  });
  return [
    figure(
      `Mean and 95% interval${seedDots(result)}`,
      intervalChart({
        title: `Means of ${name}`,
        rows: means,
        x: { label, format: formatOf(unit) },
      }),
    ),
    ...(differences.length > 0
      ? [
          figure(
            `Difference from the baseline, paired by ${isByPerson ? 'person' : 'seed'}`,
            paired,
          ),
        ]
      : []),
  ];
}

function partsFigure(
  { cells, seeds }: StudyResult,
  { name, unit, separateParts, question }: MeasureInfo,
  parts: readonly CellComparison[],
): Markup {
  const x = { format: formatOf(unit) };
  if (separateParts) {
    const means = parts.flatMap(({ part, cells: own }) =>
      own.flatMap(({ cell, estimate }) => {
        const label = cells.length > 1 ? `${part} · ${cells[cell]!.label}` : part!;
        return estimate ? { label, ...estimate, value: estimate.mean, colour: cell } : [];
      }),
    );
    return figure('Mean and 95% interval', intervalChart({ title: name, rows: means, x }));
  }
  const rows = cells.flatMap(({ label }, cell) => {
    const values = parts.flatMap((part) => part.cells[cell]!.estimate?.mean ?? []);
    return values.length > 0 ? { label, values } : [];
  });
  const chart = barChart({ title: name, parts: parts.map(({ part }) => part!), rows, x });
  const what = question === undefined ? 'The size of each part' : 'The share giving each answer';
  return figure(`${what}${seeds.length > 1 ? ', as a mean across seeds' : ''}`, chart);
}

function timeSeriesFigures(
  result: StudyResult,
  { name, unit, curveLabel }: MeasureInfo,
  timeSeries: TimeSeries,
): Markup[] {
  const series = timeSeries.cells.map((points, cell) => ({
    name: result.cells[cell]!.label,
    points: points.map(({ step, mean, low, high }) => ({ x: step, y: mean, low, high })),
  }));
  const steps = timeSeries.cells.flatMap((points) =>
    [points[0]?.step ?? [], points.at(-1)?.step ?? []].flat(),
  );
  const x = timeAxis(result, Math.min(...steps), Math.max(...steps));
  const caption = `${curveLabel ?? name}, ${result.isGame ? 'by round' : 'over time'}: mean and 95% interval`;
  return Array.from({ length: Math.ceil(series.length / MAX_LINES) }, (_, page) => {
    const shown = series.slice(page * MAX_LINES, (page + 1) * MAX_LINES);
    return figure(
      caption,
      lineChart({ title: caption, series: shown, x, y: { min: 0, format: formatOf(unit) } }),
    );
  });
}

/** Ticks fall on round times of day. */
function timeAxis({ calendar, isGame }: StudyResult, firstStep: number, endStep: number): Axis {
  if (isGame)
    return { label: 'round', ticks: stepTicks(undefined, firstStep, endStep, ROUND_TICKS) };
  if (!calendar) return { label: 'step' };
  const ticks = stepTicks(calendar, firstStep, endStep, TICKS);
  const days = ((endStep - firstStep) * calendar.secondsPerStep) / 86_400;
  const format = (step: number): string => {
    // Half a second more keeps a rounding error from showing the minute before.
    const time = timeAt(calendar, step + 0.5 / calendar.secondsPerStep);
    return days > 1 ? time.slice(5, 16).replace('T', ' ') : time.slice(11, 16);
  };
  return { label: 'simulated time', ticks, format };
}

function estimatesTable(
  result: StudyResult,
  info: MeasureInfo,
  comparisons: readonly CellComparison[],
): Markup {
  const { unit } = info;
  const [plain, signed] = [formatOf(unit), differenceFormatOf(unit)];
  const parted = comparisons[0]?.part !== undefined;
  const paired = result.cells.length > 1;
  const hasSeeds = result.seeds.length > 1;
  const rows = comparisons.flatMap(({ part, cells }) =>
    cells.map(({ cell, values, n, estimate, baseline, difference }) => [
      ...(parted ? [part] : []),
      cellName(result, cell),
      values.length,
      formatCount(n),
      formatMean(estimate, plain) || MISSING,
      ...(hasSeeds ? [estimate?.sd === undefined ? '' : plain(estimate.sd)] : []),
      formatInterval(estimate, plain),
      ...(paired
        ? [
            baseline === undefined ? 'baseline' : formatMean(difference, signed) || MISSING,
            formatInterval(difference, signed),
          ]
        : []),
    ]),
  );
  const head = [
    'Condition',
    'Seeds',
    'Values',
    'Mean',
    ...(hasSeeds ? ['SD of runs'] : []),
    '95% interval',
  ];
  if (paired) head.push('Difference', '95% interval');
  return table(parted ? [partNoun(info), ...head] : head, rows, parted ? 2 : 1);
}
