import { groupBy } from '../../../domain/groupBy.js';
import { hashJson } from '../../../domain/hash.js';
import { openQuestions } from '../../experiments/study/codedAnswers.js';
import type { Interval } from '../../experiments/study/inference/estimate.js';
import { formatEffect } from '../../experiments/study/report/factors.js';
import * as words from '../../experiments/study/report/format.js';
import type { AnswerRow, CellMean, FactorEffect } from '../../experiments/study/results.js';
import type { StudyEffect } from '../../experiments/study/results.js';
import { effectSources, levelSources, meanSources } from '../../experiments/study/sources.js';
import { openSources, type SeedSources } from '../../experiments/study/sources.js';
import type { MeasuredStudy } from '../../experiments/study/stored.js';
import type { EstimateList, StudyEstimate } from '../studyContract.js';

/** One number of a study, with the way to the runs behind it. */
export interface Estimate {
  readonly info: StudyEstimate;
  readonly list: EstimateList;
  readonly sides: readonly string[];
  /** Absent for an open question, whose answers are no numbers. */
  readonly unit?: string;
  readonly sources: () => SeedSources[];
  /** Which of an agent's answers count, unless all do. */
  readonly counts?: (answer: AnswerRow) => boolean;
}

/** All of a study's estimates, by outcome. */
export function estimatesOf(study: MeasuredStudy): Map<string, Estimate[]> {
  const { effects, factorEffects, means } = study.result;
  const all = [
    ...effects
      .toSorted((a, b) => Number(a.isBalanceCheck ?? 0) - Number(b.isBalanceCheck ?? 0))
      .map((effect) => ofEffect(study, effect)),
    ...factorEffects.filter(({ subgroup }) => !subgroup).map((effect) => ofLevel(study, effect)),
    ...means.map((mean) => ofMean(study, mean)),
    ...study.design.cells.flatMap(({ surveys }, cell) =>
      openQuestions(surveys).map(([topic]) => ofOpenQuestion(study, topic, cell)),
    ),
  ];
  return groupBy(all, ({ info }) => info.outcome);
}

const phrases = (...parts: (string | false | undefined)[]): string =>
  parts.filter(Boolean).join(' · ');

const quoted = (part: string | undefined): string | undefined => part && `“${part}”`;

const subgroupName = ({ subgroup }: Pick<CellMean, 'subgroup'>): string | undefined =>
  subgroup && `${subgroup.attribute}: ${subgroup.value}`;

function infoOf(
  outcome: string,
  kind: string,
  label: string,
  estimate: Interval | undefined,
  format: words.NumberFormat,
): StudyEstimate {
  return {
    id: hashJson([outcome, kind, label]).slice(0, 16),
    outcome,
    kind,
    label,
    estimate: estimate && { mean: estimate.mean, low: estimate.low, high: estimate.high },
    estimateText: words.formatMean(estimate, format) || words.MISSING,
    intervalText: words.formatInterval(estimate, format),
  };
}

function ofEffect(study: MeasuredStudy, effect: StudyEffect): Estimate {
  const { result } = study;
  const { topic, part, kind, arm, cell, baseline = cell, subgroup, isBalanceCheck } = effect;
  const unit = words.unitOf(result, topic);
  const contrast = words.contrastOf(result, effect);
  const point = words.pointOf(result, cell);
  const label = phrases(
    quoted(part),
    contrast,
    !contrast.includes(point) && point,
    subgroupName(effect),
  );
  const name = isBalanceCheck ? 'Balance check' : words.KINDS[kind];
  const otherArm = kind === 'direct' ? result.analysis.control : arm;
  return {
    info: infoOf(topic, name, label, effect.estimate, words.differenceFormatOf(unit)),
    list: subgroup ? 'subgroups' : 'effects',
    sides: [
      phrases(result.cells[cell]!.label, arm),
      phrases(result.cells[baseline]!.label, otherArm),
    ],
    unit,
    sources: () => effectSources(study, effect),
  };
}

function ofLevel(study: MeasuredStudy, effect: FactorEffect): Estimate {
  const { topic, part, cell, factor, level, estimate } = effect;
  const unit = words.unitOf(study.result, topic);
  const label = phrases(quoted(part), `${factor}: ${level}`, study.result.cells[cell]!.label);
  const info = infoOf(topic, 'Factor effect', label, estimate, words.differenceFormatOf(unit));
  return {
    info: { ...info, estimateText: formatEffect(effect, unit) },
    list: 'factors',
    sides: [`Marginal mean at ${factor}: ${level}`],
    unit,
    sources: () => levelSources(study, effect),
    counts: ({ profiles = [] }) => profiles.some((levels) => levels[factor] === level),
  };
}

function ofMean(study: MeasuredStudy, mean: CellMean): Estimate {
  const { topic, part, cell, subgroup, estimate } = mean;
  const unit = words.unitOf(study.result, topic);
  const whose = phrases(study.result.cells[cell]!.label, subgroupName(mean));
  return {
    info: infoOf(topic, 'Mean', phrases(quoted(part), whose), estimate, words.formatOf(unit)),
    list: subgroup ? 'subgroups' : 'means',
    sides: [whose],
    unit,
    sources: () => meanSources(study, mean),
  };
}

function ofOpenQuestion(study: MeasuredStudy, topic: string, cell: number): Estimate {
  const { label } = study.result.cells[cell]!;
  return {
    info: { ...infoOf(topic, 'Open answers', label, undefined, String), estimateText: '' },
    list: 'open',
    sides: [label],
    sources: () => openSources(study, topic, cell),
  };
}
