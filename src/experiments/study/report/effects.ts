import { intervalChart } from '../../../util/charts/rows.js';
import { counted } from '../../../util/format.js';
import type { Robustness, StudyEffect, StudyResult } from '../results.js';
import {
  contrastOf,
  differenceFormatOf,
  formatD,
  formatInterval,
  formatP,
  isShare,
  KINDS,
  listed,
  pointOf,
  unitOf,
} from './format.js';
import { isByRespondent, seedDots, sizeCautions } from './intervals.js';
import { figure, folded, markup, table, type Markup } from './markup.js';
import { outcomeLabel, partLabel, topicOf } from './outcomeWords.js';
import { MAX_SPELLED_OUT, primaryEffects, verdictOf } from './contrasts.js';
import { missingNote } from './measureSection.js';

const MAX_CHART_ROWS = 12;

const overall = ({ effects }: StudyResult): StudyEffect[] =>
  effects.filter(({ subgroup }) => !subgroup);

/** The first screen: what the study found for its primary outcome, and why that may mislead. */
export function answerSection(result: StudyResult): Markup | undefined {
  const { primary, isPrimaryDeclared } = result.analysis;
  const topic = result.topics.find(({ name }) => name === primary);
  const effects = primaryEffects(result);
  const cautions = cautionsOf(result).map((text) => markup`<li>${text}</li>`);
  const warning =
    cautions.length > 0 &&
    markup`<div class="note"><b>Read with care</b><ul>${cautions}</ul></div>`;
  if (!topic || effects.length === 0)
    return markup`${topic && missingNote(result, topic.name)}${warning}`;

  const firstPoint = pointOf(result, effects[0]!.cell);
  const shown =
    effects.length <= MAX_SPELLED_OUT
      ? effects
      : effects
          .filter(({ cell }) => pointOf(result, cell) === firstPoint)
          .slice(0, MAX_SPELLED_OUT);
  const robust = result.robustness.filter((one) => one.topic === primary);
  const excluding = robust.reduce((sum, one) => sum + one.excludingZero, 0);
  const all = robust.reduce((sum, one) => sum + one.points, 0);
  const failing = robust.filter(({ signHolds }) => !signHolds);
  const names = [...new Set(failing.map(({ kind }) => KINDS[kind].toLowerCase()))].join(
    ' and the ',
  );
  return markup`<section><h2>The answer in figures</h2>
<p><b>${topic.name}</b>. <span class="soft">${topic.description}${!isPrimaryDeclared && ' The study names no primary outcome, so this is its first.'}</span></p>
<div class="cards">${shown.map((effect) => card(result, effect))}</div>
${shown.length < effects.length && markup`<p class="soft">These are the first ${shown.length} of ${effects.length} comparisons. "At a glance" has all.</p>`}
${robust.length > 0 && markup`<p>${failing.length === 0 ? markup`<b>Each difference has one sign</b> at all ${robust[0]!.points} points of the grid.` : markup`<b>The sign of the ${names} is not the same</b> at the ${robust[0]!.points} points of the grid.`} ${excluding} of ${all} intervals there exclude 0.</p>`}
${missingNote(result, topic.name)}
${warning}
${effects.length > 1 && effectsFigure(result, effects.slice(0, MAX_CHART_ROWS), `${effects.length > MAX_CHART_ROWS ? `The first ${MAX_CHART_ROWS} differences` : 'Differences'} and 95% intervals${seedDots(result)}`)}
</section>`;
}

function card(result: StudyResult, effect: StudyEffect): Markup {
  const format = differenceFormatOf(unitOf(result, effect.topic));
  const { estimate, standardised, adjustedP, part } = effect;
  const verdict = verdictOf(effect);
  const unit = isByRespondent(result) ? 'respondent' : 'seed';
  const verdicts = {
    clear: 'A clear difference',
    unclear: 'No clear difference',
    'lost by correction': 'Not clear among so many comparisons',
    'no spread': `No spread between ${unit}s, so no interval`,
    'no interval': `One ${unit} gives no interval`,
  };
  const what = part === undefined ? effect.topic : partLabel(topicOf(result, effect.topic), part);
  const details = [
    standardised !== undefined && `d = ${formatD(standardised)}`,
    adjustedP !== undefined &&
      `${result.analysis.correction === 'none' ? '' : 'adjusted '}p ${formatP(adjustedP, '= ')}`,
  ];
  return markup`<div class="card"><div class="label">Difference in ${what}</div>
<div class="soft">${comparisonCell(result, effect)}</div>
<div class="big">${format(estimate.mean)}</div>
<div>${estimate.low !== undefined && verdict !== 'no spread' && `95% interval ${formatInterval(estimate, format)}`}</div>
<div><b>${verdicts[verdict]}</b></div>
<div class="soft">${details.filter(Boolean).join(', ')}</div></div>`;
}

export function cautionsOf(result: StudyResult): string[] {
  const { positions, fallbacks, topics, analysis } = result;
  const ordered = [
    ...new Set(positions.filter((one) => one.isSuspect && one.effect).map(({ topic }) => topic)),
  ];
  const firsts = [
    ...new Set(positions.filter((one) => one.isSuspect && !one.effect).map(({ topic }) => topic)),
  ];
  const worst = fallbacks.reduce((most, row) => {
    const rates = [row.fallbacks / row.calls, row.surveyFallbacks / row.surveyAnswers];
    return Math.max(most, ...rates.map((rate) => rate || 0));
  }, 0);
  return [
    ...sizeCautions(result),
    ordered.length > 0 &&
      `The order of the choices seems to move the answers to ${ordered.join(', ')}. See "Position effects" in the report.`,
    firsts.length > 0 &&
      `Nearly every answer to ${firsts.join(', ')} is the first one shown. That may be the position alone: set "shuffle: true" to tell.`,
    worst >= 0.05 &&
      `In one group ${Math.round(100 * worst)}% of the replies fell back or were refused. See "Fallbacks and refusals" in the report.`,
    topics.some(({ name, modelLabelled }) => name === analysis.primary && modelLabelled) &&
      'This outcome is model-labelled: a model coded the texts.',
  ].filter((text) => typeof text === 'string');
}

function effectsFigure(
  result: StudyResult,
  effects: readonly StudyEffect[],
  caption: string,
): Markup {
  const unit = unitOf(result, effects[0]!.topic);
  const differs = (of: (effect: StudyEffect) => unknown): boolean =>
    new Set(effects.map(of)).size > 1;
  const conditionOf = ({ cell }: StudyEffect): string => result.cells[cell]!.condition;
  const parts: ((effect: StudyEffect) => string | undefined)[] = [
    ({ subgroup }) => subgroup && `${subgroup.attribute}: ${subgroup.value}`,
    ({ topic, part }) => part && partLabel(topicOf(result, topic), part),
    ({ kind }) => KINDS[kind],
    conditionOf,
    ({ cell }) => pointOf(result, cell),
  ];
  const varying = parts.filter(differs);
  if (new Set(effects.flatMap(({ kind, arm }) => (kind === 'direct' ? arm : []))).size > 1)
    varying.push(({ arm }) => arm);
  const rows = effects.map((effect) => ({
    label: varying
      .map((of) => of(effect))
      .filter(Boolean)
      .join(' · '),
    ...effect.estimate,
    value: effect.estimate.mean,
    samples: effect.values,
    colour: ['direct', 'spillover', 'total'].indexOf(effect.kind),
  }));
  const x = { label: isShare(unit) ? undefined : unit, format: differenceFormatOf(unit) };
  return figure(caption, intervalChart({ title: caption, rows, x, reference: 0 }));
}

function effectCells(result: StudyResult, effect: StudyEffect): (Markup | string)[] {
  const format = differenceFormatOf(unitOf(result, effect.topic));
  const { estimate, standardised, adjustedP } = effect;
  return [
    markup`<b>${format(estimate.mean)}</b>`,
    formatInterval(estimate, format),
    standardised === undefined ? '' : formatD(standardised),
    adjustedP === undefined ? '' : formatP(adjustedP),
  ];
}

const headOf = ({ analysis }: StudyResult): string[] => [
  'Difference',
  '95% interval',
  'd',
  analysis.correction === 'none' ? 'p' : 'Adjusted p',
];

/** With its point of the grid, where the contrast does not name it. */
function comparisonCell(result: StudyResult, effect: StudyEffect): Markup {
  const kind = effect.isBalanceCheck
    ? 'Balance check'
    : result.analysis.control !== undefined && KINDS[effect.kind];
  const contrast = contrastOf(result, effect);
  const point = pointOf(result, effect.cell);
  return markup`${kind && `${kind}: `}${contrast}${!contrast.includes(point) && markup`<div class="soft">${point}</div>`}`;
}

const LONG_TABLE_ROWS = 30;

export function effectsSection(result: StudyResult): Markup | undefined {
  const all = overall(result);
  if (all.length === 0) return undefined;
  const tableOf = (effects: readonly StudyEffect[]): Markup =>
    table(
      ['Outcome', 'Comparison', ...headOf(result)],
      effects.map((one) => [
        outcomeLabel(result, one),
        comparisonCell(result, one),
        ...effectCells(result, one),
      ]),
      2,
    );
  const firstPoint = pointOf(result, all[0]!.cell);
  const isMain = (one: StudyEffect): boolean =>
    !one.isBalanceCheck &&
    (all.length <= LONG_TABLE_ROWS || pointOf(result, one.cell) === firstPoint);
  const rest = all.filter((one) => !isMain(one));
  const restAre = [
    rest.some((one) => !one.isBalanceCheck) && 'the other points of the grid',
    rest.some((one) => one.isBalanceCheck) && 'balance checks, in which nobody has been treated',
  ].filter((text) => typeof text === 'string');
  return markup`<section><h2>At a glance</h2>
<p class="soft">Where an interval includes 0, the difference may be 0 or anything else in that interval. "pp" is percentage points, and d is the difference in standard deviations of the ${result.isGame ? 'players, or of the groups' : 'agents'}.</p>
${rest.length < all.length && tableOf(all.filter(isMain))}
${result.topics.map(({ name }) => name !== result.analysis.primary && missingNote(result, name))}
${rest.length > 0 && folded(`${counted(rest.length, 'more comparison')}: ${listed(restAre)}`, tableOf(rest))}</section>`;
}

export function subgroupsSection(result: StudyResult): Markup | undefined {
  const all = result.effects.filter(({ subgroup, isBalanceCheck }) => subgroup && !isBalanceCheck);
  if (all.length === 0) return undefined;
  const tableOf = (effects: readonly StudyEffect[], isMixed: boolean): Markup => {
    const rows = effects.map((one) => [
      markup`${one.subgroup!.attribute}: <b>${one.subgroup!.value}</b>${isMixed && markup`<div class="soft">${outcomeLabel(result, one)}<div>${comparisonCell(result, one)}</div></div>`}`,
      Math.round(one.agents),
      ...effectCells(result, one),
      formatInterval(one.versusOthers?.estimate, differenceFormatOf(unitOf(result, one.topic))),
    ]);
    return table(
      [
        'Subgroup',
        result.isGame ? 'Players or groups' : 'Agents',
        ...headOf(result),
        'Gap to the others',
      ],
      rows,
    );
  };
  const ofPrimary = all.filter(({ topic }) => topic === result.analysis.primary);
  const lead = ofPrimary.find(({ kind }) => kind === 'direct') ?? ofPrimary[0];
  const main = all.filter((one) =>
    (['topic', 'part', 'cell', 'kind', 'arm'] as const).every((key) => one[key] === lead?.[key]),
  );
  const rest = all.filter((one) => !main.includes(one));
  return markup`<section><h2>Subgroups</h2>
<p class="soft">Subgroups differ only where the last column, the 95% interval of a subgroup's effect less that of everyone else, excludes 0. It is not corrected for the number of comparisons.</p>
${lead && main.length > 1 && effectsFigure(result, main, `${KINDS[lead.kind]} on ${outcomeLabel(result, lead)} (${[contrastOf(result, lead), pointOf(result, lead.cell)].filter(Boolean).join(', ')})`)}
${lead && tableOf(main, main.length === 1)}
${rest.length > 0 && folded(counted(rest.length, 'more comparison'), tableOf(rest, true))}</section>`;
}

export function robustnessSection(result: StudyResult): Markup | undefined {
  if (result.robustness.length === 0) return undefined;
  const rowOf = (one: Robustness) => {
    const format = differenceFormatOf(unitOf(result, one.topic));
    return [
      outcomeLabel(result, one),
      `${KINDS[one.kind]}: ${one.kind === 'direct' ? `${one.arm} in ` : ''}${one.condition}`,
      markup`<b>${one.signHolds ? 'the same' : 'not the same'}</b>`,
      `${one.positive} above 0, ${one.negative} below`,
      one.range.map(format).join(' to '),
      `${one.excludingZero} of ${one.points}`,
    ];
  };
  const dimensions = Object.keys(result.cells[0]!.parameters).join(', ');
  return markup`<section><h2>Robustness</h2>
<p class="soft">Whether each effect has one sign at every point of the grid: ${dimensions}. A sign says little where the intervals include 0.</p>
${table(['Outcome', 'Effect', 'Sign', 'Points of the grid', 'Range', 'Intervals that exclude 0'], result.robustness.map(rowOf), 3)}</section>`;
}
