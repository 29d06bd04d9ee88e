import { intervalChart } from '../../../util/charts/rows.js';
import { counted } from '../../../util/format.js';
import { excludesZero } from '../effects.js';
import type { Robustness, StudyEffect, StudyResult } from '../results.js';
import {
  contrastOf,
  differenceFormatOf,
  formatD,
  formatInterval,
  formatP,
  isShare,
  KINDS,
  outcomeOf,
  pointOf,
  unitOf,
} from './format.js';
import { isByRespondent, seedDots, sizeCautions } from './intervals.js';
import { figure, markup, table, type Markup } from './markup.js';
import { missingNote } from './measureSection.js';

const MAX_CARDS = 3;
const MAX_CHART_ROWS = 12;

const overall = ({ effects }: StudyResult): StudyEffect[] =>
  effects.filter(({ subgroup }) => !subgroup);

/** The first screen: what the study found for its primary outcome, and why that may mislead. */
export function answerSection(result: StudyResult): Markup | undefined {
  const { primary, isPrimaryDeclared } = result.analysis;
  const topic = result.topics.find(({ name }) => name === primary);
  const effects = overall(result).filter((one) => one.topic === primary && !one.isBalanceCheck);
  const cautions = cautionsOf(result).map((text) => markup`<li>${text}</li>`);
  const warning =
    cautions.length > 0 &&
    markup`<div class="note"><b>Read with care</b><ul>${cautions}</ul></div>`;
  if (!topic || effects.length === 0)
    return markup`${topic && missingNote(result, topic.name)}${warning}`;

  const firstPoint = pointOf(result, effects[0]!.cell);
  const kinds: StudyEffect['kind'][] = ['direct', 'spillover', 'total'];
  const shown = effects
    .filter(({ cell }) => pointOf(result, cell) === firstPoint)
    .toSorted((a, b) => (a.part === b.part ? kinds.indexOf(a.kind) - kinds.indexOf(b.kind) : 0));
  const robust = result.robustness.filter((one) => one.topic === primary);
  const excluding = robust.reduce((sum, one) => sum + one.excludingZero, 0);
  const all = robust.reduce((sum, one) => sum + one.points, 0);
  const failing = robust.filter(({ signHolds }) => !signHolds);
  const names = [...new Set(failing.map(({ kind }) => KINDS[kind].toLowerCase()))].join(
    ' and the ',
  );
  return markup`<section><h2>The answer</h2>
<p><b>${topic.name}</b>. <span class="soft">${topic.description}${!isPrimaryDeclared && ' The study names no primary outcome, so this is its first.'}</span></p>
<div class="cards">${shown.slice(0, MAX_CARDS).map((effect) => card(result, effect))}</div>
${robust.length > 0 && markup`<p>These are for ${firstPoint}. ${failing.length === 0 ? markup`<b>Each sign holds</b> at all ${robust[0]!.points} points of the grid.` : markup`<b>The sign of the ${names} does not hold</b> at all ${robust[0]!.points} points of the grid.`} ${excluding} of ${all} intervals there exclude 0.</p>`}
${missingNote(result, topic.name)}
${warning}
${effects.length > 1 && effectsFigure(result, effects.slice(0, MAX_CHART_ROWS), `Differences and 95% intervals${seedDots(result)}`)}
</section>`;
}

function card(result: StudyResult, effect: StudyEffect): Markup {
  const format = differenceFormatOf(unitOf(result, effect.topic));
  const { estimate, standardised, adjustedP, part } = effect;
  let verdict = `One ${isByRespondent(result) ? 'respondent' : 'seed'} gives no interval`;
  if (estimate.low !== undefined)
    verdict = excludesZero(effect) ? 'The interval excludes 0' : 'Consistent with no effect';
  const details = [
    standardised !== undefined && `d = ${formatD(standardised)}`,
    adjustedP !== undefined &&
      `${result.analysis.correction === 'none' ? '' : 'adjusted '}p ${formatP(adjustedP, '= ')}`,
  ];
  return markup`<div class="card"><div class="kicker">${KINDS[effect.kind]}${part !== undefined && ` · ${part}`}</div>
<div class="big">${format(estimate.mean)}</div>
<div>${estimate.low !== undefined && `95% interval ${formatInterval(estimate, format)}`}</div>
<div><b>${verdict}</b></div>
<div class="soft">${contrastOf(result, effect)}</div><div class="soft">${details.filter(Boolean).join(', ')}</div></div>`;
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
      `The order of the choices seems to move the answers to ${ordered.join(', ')}. See "Position effects".`,
    firsts.length > 0 &&
      `Nearly every answer to ${firsts.join(', ')} is the first one shown. That may be the position alone: set "shuffle: true" to tell.`,
    worst >= 0.05 &&
      `In one group ${Math.round(100 * worst)}% of the replies fell back or were refused. See "Fallbacks and refusals".`,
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
    ({ part }) => part,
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
        outcomeOf(one),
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
  return markup`<section><h2>At a glance</h2>
<p class="soft">An interval that includes 0 is consistent with no effect. d is the difference in standard deviations of the ${result.isGame ? 'players, or of the groups' : 'agents'}.</p>
${tableOf(all.filter(isMain))}
${result.topics.map(({ name }) => name !== result.analysis.primary && missingNote(result, name))}
${rest.length > 0 && markup`<details><summary>${counted(rest.length, 'more comparison')}: balance checks, in which nobody has been treated, and other points of a large grid</summary>${tableOf(rest)}</details>`}</section>`;
}

export function subgroupsSection(result: StudyResult): Markup | undefined {
  const all = result.effects.filter(({ subgroup, isBalanceCheck }) => subgroup && !isBalanceCheck);
  if (all.length === 0) return undefined;
  const tableOf = (effects: readonly StudyEffect[], isMixed: boolean): Markup => {
    const rows = effects.map((one) => [
      markup`${one.subgroup!.attribute}: <b>${one.subgroup!.value}</b>${isMixed && markup`<div class="soft">${outcomeOf(one)}<div>${comparisonCell(result, one)}</div></div>`}`,
      Math.round(one.agents),
      ...effectCells(result, one),
      formatInterval(one.versusOthers?.estimate, differenceFormatOf(unitOf(result, one.topic))),
    ]);
    return table(
      [
        'Subgroup',
        result.isGame ? 'Players or groups' : 'Agents',
        ...headOf(result),
        'Less the others',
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
${lead && main.length > 1 && effectsFigure(result, main, `${KINDS[lead.kind]} on ${outcomeOf(lead)} (${[contrastOf(result, lead), pointOf(result, lead.cell)].filter(Boolean).join(', ')})`)}
${lead && tableOf(main, main.length === 1)}
${rest.length > 0 && markup`<details><summary>${counted(rest.length, 'more comparison')}</summary>${tableOf(rest, true)}</details>`}</section>`;
}

export function robustnessSection(result: StudyResult): Markup | undefined {
  if (result.robustness.length === 0) return undefined;
  const rowOf = (one: Robustness) => {
    const format = differenceFormatOf(unitOf(result, one.topic));
    return [
      outcomeOf(one),
      `${KINDS[one.kind]}: ${one.kind === 'direct' ? `${one.arm} in ` : ''}${one.condition}`,
      markup`<b>${one.signHolds ? 'holds' : 'does not hold'}</b>`,
      `${one.positive} + / ${one.negative} −`,
      one.range.map(format).join(' to '),
      `${one.excludingZero} of ${one.points}`,
    ];
  };
  const dimensions = Object.keys(result.cells[0]!.parameters).join(', ');
  return markup`<section><h2>Robustness</h2>
<p class="soft">Whether each effect has one sign at every point of the grid: ${dimensions}.</p>
${table(['Outcome', 'Effect', 'Sign', 'Points', 'Range', 'Exclude 0'], result.robustness.map(rowOf), 3)}</section>`;
}
