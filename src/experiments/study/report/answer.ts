import { greatest, least } from 'd3-array';
import { groupBy } from '../../../../domain/groupBy.js';
import { OFFLINE as OFFLINE_MODEL } from '../../../../infra/gateway/settings.js';
import { counted, formatCount } from '../../../util/format.js';
import type { DistributionFit } from '../people/results.js';
import type { CellMean, MeasureInfo, StudyResult } from '../results.js';
import { contrastsWords, MAX_SPELLED_OUT, primaryEffects } from './contrasts.js';
import { verdictOf, whyNoSpread } from './contrasts.js';
import { formatInterval, formatOf, isZero, listed } from './format.js';
import { sizeCautions } from './intervals.js';
import { outcomeWords, questionWords, quoted, topicOf } from './outcomeWords.js';
import { isCloser } from './peopleWords.js';

/** One sentence of plain text that answers a study's question, by its primary outcome. */
export function answerOf(result: StudyResult): string {
  const { runs, topics, analysis } = result;
  if (runs.length === 0) return 'No run has finished, so the study has no answer yet.';
  const topic = topics.find(({ name }) => name === analysis.primary);
  const finding = topic ? findingOf(result, topic) : 'no outcome was measured';
  return `In ${scopeOf(result)}, ${finding}.`;
}

/** Which runs the answer rests on, and what made their replies. */
function scopeOf({ runs, cells, seeds, modelled, model }: StudyResult): string {
  const planned = cells.length * seeds.length;
  const isOne = runs.length === 1;
  const kind = modelled ? 'modelled' : 'simulated';
  const scope =
    runs.length < planned
      ? `the ${formatCount(runs.length)} of ${formatCount(planned)} ${kind} runs finished so far`
      : counted(runs.length, `${kind} run`);
  if (modelled) return `${scope}, which ${isOne ? 'says' : 'say'} nothing of any real model`;
  return model.split(', ').includes(OFFLINE_MODEL)
    ? `${scope}, where the offline model made up some replies`
    : scope;
}

function findingOf(result: StudyResult, topic: MeasureInfo): string {
  const { runs } = result;
  const lacking = runs.filter(({ values }) => (values[topic.name] ?? null) === null);
  if (lacking.length === runs.length) {
    const reasons = [...new Set(lacking.flatMap(({ missing }) => missing[topic.name] ?? []))];
    return `${outcomeWords(result, { topic: topic.name })} has no value (${reasons.join('; ')}), so the study has no answer`;
  }
  const untested = untestedWords(result);
  if (untested) return untested;

  const contrasts = contrastsWords(result);
  const people = peopleWords(result, topic);
  const finding = [contrasts, people].filter(Boolean).join('; and ') || meansWords(result, topic);
  const missed = runs.filter(({ unreached }) => unreached).length;
  const hasIntervals = result.means.some(
    (one) => one.topic === topic.name && one.estimate?.low !== undefined,
  );
  const isBeforeTreatment =
    !contrasts && result.effects.some((one) => one.topic === topic.name && one.isBalanceCheck);
  const unchanged = result.unchangedCells.map((cell) => quoted(result.cells[cell]!.label));
  const caveats = [
    unchanged.length > 0 &&
      `${unchanged.length > MAX_SPELLED_OUT ? `${unchanged.length} conditions` : listed(unchanged)} changed nothing for any agent`,
    missed > 0 && `an intervention reached nobody in ${counted(missed, 'run')}`,
    lacking.length > 0 && `the outcome is missing in ${counted(lacking.length, 'run')}`,
    isBeforeTreatment && 'nobody had been treated when that was measured',
    (hasIntervals || topic.isConjoint) &&
      sizeCautions(result).length > 0 &&
      'the study is too small for its intervals to be trusted',
  ].filter((text) => typeof text === 'string');
  return caveats.length > 0 ? `${finding}, but ${listed(caveats)}` : finding;
}

/** An interval around a treatment that nobody got would pass for a bound on its effect. */
function untestedWords(result: StudyResult): string | undefined {
  const { runs, cells } = result;
  const effects = primaryEffects(result);
  const byCell = groupBy(runs, ({ cell }) => cell);
  const isUntested = (cell: number, baseline = -1): boolean => {
    const shared = new Set(byCell.get(baseline)?.flatMap(({ unreached = [] }) => unreached));
    const own = byCell.get(cell) ?? [];
    return own.every(({ unreached = [] }) => unreached.some((entry) => !shared.has(entry)));
  };
  const hasFinding = effects.some(
    (one) => verdictOf(one) !== 'unclear' && !isZero(one.estimate.mean),
  );
  if (effects.length === 0 || hasFinding) return undefined;
  if (!effects.every(({ cell, baseline }) => isUntested(cell, baseline))) return undefined;
  const names = new Set(effects.map(({ cell }) => quoted(cells[cell]!.condition)));
  return `an intervention of ${listed([...names])} reached nobody, so the study cannot say what it does to ${outcomeWords(result, { topic: effects[0]!.topic })}`;
}

/** One of several values of an outcome, and what sets it apart from the others. */
interface NamedValue {
  readonly value: number;
  readonly words: string;
}

/** A few values are all given, and of more only the ends. */
function valuesWords(all: readonly NamedValue[]): string {
  if (all.length <= MAX_SPELLED_OUT) return `was ${listed(all.map(({ words }) => words))}`;
  const sorted = all.toSorted((a, b) => a.value - b.value);
  return `ranged from ${sorted[0]!.words} to ${sorted.at(-1)!.words}`;
}

/** With nothing to compare, the answer is the outcome's level. */
function meansWords(result: StudyResult, { name, unit, isConjoint }: MeasureInfo): string {
  const subject = outcomeWords(result, { topic: name });
  if (isConjoint) return `too few profiles were judged to say what moves ${subject}`;
  const format = formatOf(unit);
  const all = result.means.flatMap(({ estimate, ...one }) =>
    one.topic === name && estimate ? { ...one, estimate } : [],
  );
  const whose = ({ part, cell }: CellMean): string =>
    (part === undefined ? '' : ` for ${quoted(part)}`) +
    (result.cells.length > 1 ? ` under ${quoted(result.cells[cell]!.label)}` : '');
  const overall = all.filter(({ subgroup }) => !subgroup);
  const levels = overall.map((one) => {
    const { estimate } = one;
    let precision = `95% interval ${formatInterval(estimate, format)}`;
    if (verdictOf(one) === 'no interval') precision = 'too few data for an interval';
    if (verdictOf(one) === 'no spread') precision = whyNoSpread(estimate);
    return { value: estimate.mean, words: `${format(estimate.mean)}${whose(one)} (${precision})` };
  });
  const attribute = all.find(({ subgroup }) => subgroup)?.subgroup?.attribute;
  const groups = all.flatMap(({ subgroup, estimate: { mean } }) =>
    subgroup && subgroup.attribute === attribute
      ? { value: mean, words: `${format(mean)} for ${quoted(subgroup.value)}` }
      : [],
  );
  const split =
    overall.length === 1 && groups.length > 1 ? `, and by ${attribute} ${valuesWords(groups)}` : '';
  return `${subject} ${valuesWords(levels)}${split}`;
}

/** A model that answers at random beats one typical answer, so it must beat an even spread too. */
const bestGuess = ({ baseline, evenSpread = baseline }: DistributionFit): number =>
  Math.min(baseline, evenSpread);

/** Every survey that puts the primary outcome's question counts, so that ways of asking are compared. */
function peopleWords(result: StudyResult, { question, unit }: MeasureInfo): string | undefined {
  const asked = result.humans.filter(({ topic }) => {
    const other = topicOf(result, topic);
    return other.question === question && other.unit === unit;
  });
  const fits = asked.flatMap(({ topic, cells }) => cells.map((fit) => ({ ...fit, topic })));
  if (question === undefined || fits.length === 0) return undefined;
  const format = formatOf(unit);
  const distanceOf = (fit: (typeof fits)[number]): string =>
    format(fit.distance) +
    (asked.length > 1 ? ` in ${quoted(fit.topic)}` : '') +
    (result.cells.length > 1 ? ` under ${quoted(result.cells[fit.cell]!.label)}` : '');
  const byDistance = ({ distance }: DistributionFit): number => distance;
  const distances =
    fits.length <= MAX_SPELLED_OUT
      ? listed(fits.map(distanceOf))
      : `from ${distanceOf(least(fits, byDistance)!)} to ${distanceOf(greatest(fits, byDistance)!)}`;
  const closer = fits.filter((fit) => isCloser({ ...fit, baseline: bestGuess(fit) })).length;
  const guesses = new Set(fits.map((fit) => format(bestGuess(fit))));
  const verdict = `${closer > 0 ? 'closer' : 'no closer'} than a guess with no model (${[...guesses].join(', ')})`;
  const cases = closer > 0 && closer < fits.length ? ` in ${closer} of ${fits.length} cases` : '';
  return `the distance between agents' and people's answers to ${questionWords(question)} was ${distances} (0 is a perfect match), which is ${verdict}${cases}`;
}
