import { barChart, intervalChart } from '../../../util/charts/rows.js';
import { formatCount } from '../../../util/format.js';
import type { Interval } from '../inference/estimate.js';
import type {
  CorrectedEstimate,
  DistributionFit,
  HumanComparison,
  IndividualScore,
} from '../people/results.js';
import type { Distribution } from '../people/sample.js';
import type { StudyResult } from '../results.js';
import { formatD, formatInterval, formatOf, type NumberFormat } from './format.js';
import { figure, folded, markup, table, type Markup } from './markup.js';
import { cellName } from './measureSection.js';
import {
  contrastIn,
  estimateName,
  formatsOf,
  groupName,
  individualVerdict,
  isCloser,
  verdictsOf,
} from './peopleWords.js';

const share = formatOf('share');
const plain = formatOf('');

const DISTANCES: Record<HumanComparison['type'], string> = {
  choice: 'the share who would have to answer otherwise for the two distributions to match',
  scale: 'how many points answers would have to move, on average, for the two to match',
  number: 'how far answers would have to move, on average, for the two to match',
  multiple: 'the mean gap between the shares who picked each choice',
  ranking: "the mean gap between the choices' ranks",
  open: '',
};

/** A section for each question that people answered too. */
export function peopleSections(result: StudyResult): Markup[] {
  return result.humans.map((one) => {
    const verdicts = one.cells.map(
      ({ cell }) =>
        markup`<li>${result.cells.length > 1 && markup`<b>${result.cells[cell]!.label}.</b> `}${verdictsOf(one, cell).join(' ')}</li>`,
    );
    return markup`<section><h2>Beside people's answers: ${one.topic}</h2><ul>${verdicts}</ul>
${correctedPart(result, one)}${effectsPart(result, one)}${distributionsPart(result, one)}${individualsPart(result, one)}</section>`;
  });
}

const withRange = (interval: Interval | undefined, format: NumberFormat): Markup | undefined =>
  interval &&
  markup`${format(interval.mean)}<div class="soft">${formatInterval(interval, format)}</div>`;

const labelled = (result: StudyResult, cell: number, name: string): Markup =>
  result.cells.length > 1
    ? markup`${cellName(result, cell)}<div class="soft">${name}</div>`
    : markup`${name}`;

function correctedPart(result: StudyResult, one: HumanComparison): Markup | undefined {
  if (one.corrected.length === 0) return undefined;
  const formats = formatsOf(result, one);
  const rowOf = (estimate: CorrectedEstimate) => {
    const { kind, cell, n, corrected, inTable, peopleAlone, modelAlone, effectiveN } = estimate;
    return [
      labelled(result, cell, estimateName(one, estimate)),
      formatCount(n),
      corrected ? markup`<b>${withRange(corrected, formats[kind])}</b>` : estimate.missing,
      inTable && formatInterval(inTable, formats[kind]),
      withRange(peopleAlone, formats[kind]),
      withRange(modelAlone, formats[kind]),
      effectiveN !== undefined && formatCount(Math.round(effectiveN)),
    ];
  };
  const tableOf = (rows: readonly CorrectedEstimate[]): Markup =>
    table(
      ['Of', 'People', 'Corrected', 'In this table', 'People alone', 'Model alone', 'Effective n'],
      rows.map(rowOf),
    );
  const inSubgroups = one.corrected.filter(({ subgroup }) => subgroup);
  return markup`<h3>Estimates for people</h3>
<p class="soft">The corrected estimate joins people's answers to the model's predictions, by prediction-powered inference. Its 95% interval holds however biased the model is, provided that those asked are a random part of the table. It is for the people who would answer, in the population that the table samples. "In this table" is the interval for the table's own rows. "Effective n" is how many people alone would give the same precision. The model's own interval says nothing about people.</p>
${tableOf(one.corrected.filter(({ subgroup }) => !subgroup))}
${inSubgroups.length > 0 && folded('By subgroup', tableOf(inSubgroups))}`;
}

function effectsPart(result: StudyResult, one: HumanComparison): Markup | undefined {
  const [first] = one.effects;
  if (!first) return undefined;
  const { effect: format } = formatsOf(result, one);
  const rows = one.effects.map((effect) => [
    labelled(result, effect.cell, contrastIn(one, effect)),
    ...[effect.people, effect.agents, effect.difference].map((own) => withRange(own, format)),
  ]);
  const mark = (label: string, { mean, low, high }: Interval) => ({
    label,
    value: mean,
    low,
    high,
  });
  const alike = one.effects.filter(({ arm, part }) => arm === first.arm && part === first.part);
  const title = contrastIn(one, first);
  const chart = intervalChart({
    title,
    rows: [
      { ...mark('People', first.people), colour: result.cells.length },
      ...alike.map(({ cell, agents }) => ({
        ...mark(agentsOf(result, cell), agents),
        colour: cell,
      })),
    ],
    x: { format },
    reference: 0,
  });
  return markup`<h3>The effect on people and on agents</h3>
<p class="soft">Each has a 95% interval. The difference is the agents' effect less people's. An interval that holds 0 does not show that the two are equal: see how wide it is.</p>
${figure(title, chart)}${table(['Comparison', 'People', 'Agents', 'Difference'], rows)}`;
}

const agentsOf = ({ cells }: StudyResult, cell: number): string =>
  cells.length > 1 ? cells[cell]!.label : 'Agents';

function distributionsPart(result: StudyResult, one: HumanComparison): Markup {
  const { type, options, topic } = one;
  const { distance: format } = formatsOf(result, one);
  const isNumeric = one.people.mean !== undefined;
  const figures = ({ n, mean, sd = 0, shares, ranks }: Distribution): Markup => {
    const byChoice = ranks?.map(plain) ?? shares.map((own) => `${Math.round(100 * own)}%`);
    const summary = mean === undefined ? byChoice.join(' · ') : `${plain(mean)} (${plain(sd)})`;
    return markup`${summary}<div class="soft">n = ${formatCount(n)}</div>`;
  };
  const rowOf = (fit: DistributionFit) => [
    labelled(result, fit.cell, groupName(fit)),
    figures(fit.people),
    figures(fit),
    format(fit.distance),
    format(fit.baseline),
    isCloser(fit) ? 'model' : markup`<b>baseline</b>`,
  ];
  const head = ['Who', 'People', 'Agents', 'Distance', 'Baseline', 'Closer'];
  const bars = [
    { label: 'People', values: one.people.shares },
    ...one.cells.flatMap(({ cell, arm, people, shares }) => [
      ...(arm === undefined ? [] : [{ label: `People, ${arm}`, values: people.shares }]),
      { label: agentsOf(result, cell), values: shares },
    ]),
  ];
  const chart =
    type !== 'number' &&
    type !== 'multiple' &&
    figure(
      type === 'ranking' ? 'What was ranked first' : 'The share of each answer',
      barChart({ title: topic, parts: options.map(String), rows: bars, x: { format: share } }),
    );
  const shown = isNumeric
    ? "The table gives means, with standard deviations. A narrower spread than people's is a common fault of language models."
    : `The table gives the ${type === 'ranking' ? 'mean ranks' : 'shares'} of ${options.join(' · ')}.`;
  return markup`<h3>Distributions</h3>
<p class="soft">Agents are pooled over seeds. ${shown} The distance is ${DISTANCES[type]}. The baseline is the distance of a guess with no model: for all, that everyone gives people's typical answer, and for an arm or a subgroup, that it answers as all people do. The first is easy to beat, even at random.${one.arms?.by === 'assign' && ' The arms may have other sizes among agents than among people, so go by the rows of the arms.'}</p>
${chart}${table(head, [...one.cells, ...one.groups].toSorted((a, b) => a.cell - b.cell).map(rowOf))}`;
}

function individualsPart(result: StudyResult, one: HumanComparison): Markup | undefined {
  if (one.individuals.length === 0) return undefined;
  const rows = one.individuals.flatMap(({ cell, n, accuracy, error, correlation }) => {
    const rowOf = (name: string, format: NumberFormat, score?: IndividualScore) =>
      score && [
        labelled(result, cell, name),
        formatCount(n),
        format(score.model),
        format(score.baseline),
        individualVerdict(score),
      ];
    const related = correlation !== undefined && [
      labelled(result, cell, 'Correlation'),
      formatCount(n),
      formatD(correlation),
      '',
      '',
    ];
    const all = [rowOf('Accuracy', share, accuracy), rowOf('Mean error', plain, error), related];
    return all.filter((row) => !!row);
  });
  return markup`<h3>Individuals</h3>
<p class="soft">Each person's answer is set against the likeliest answer of their own agent, and for the error against its mean answer, over all seeds. The baseline gives everyone people's commonest answer, or for the error their median.</p>
${table(['Score', 'People', 'Model', 'Baseline', 'The model is'], rows)}`;
}
