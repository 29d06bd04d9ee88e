import { max } from 'd3-array';
import { groupBy } from '../../../../domain/groupBy.js';
import { clusteredDifference, clusteredInterval, type Clustered } from '../inference/clustered.js';
import type { Interval, Scale } from '../inference/estimate.js';
import { predictionPowered, type PoweredEstimate } from '../inference/predictionPowered.js';
import { clusterOfRow, meanIn, outcomesOf, predictionsOf } from './responses.js';
import type { Outcome, Response, Sides } from './responses.js';
import type { CorrectedEstimate } from './results.js';
import type { HumanRow } from './sample.js';

/** The intervals are normal ones, which cover too seldom with fewer answers than these. */
const MIN_ANSWERS = 30;
const MIN_UNUSUAL_ANSWERS = 10;

/** The rows whose mean is estimated, those of them who were asked, and the agents who predict them. */
interface Group {
  readonly has: (row: HumanRow) => boolean;
  readonly wasAsked?: (row: HumanRow) => boolean;
  readonly agents: readonly Response[];
}

/** A group's mean of one outcome, in each way. */
interface Means {
  readonly n: number;
  readonly missing?: string;
  readonly powered?: PoweredEstimate;
  readonly model?: Clustered;
}

/** Estimates for people: overall and by subgroup, or in an experiment for each arm and its effect. */
export function correctedEstimates(sides: Sides): CorrectedEstimate[] {
  const { cell, question, sample, agents } = sides;
  if (!sample.rows.some(({ isAsked }) => isAsked)) return [];
  const outcomes = outcomesOf(question);
  const { arms } = sample;
  if (!arms) {
    const everyone = { subgroup: undefined, isIn: () => true };
    return [everyone, ...sides.subgroups].flatMap(({ subgroup, isIn }) => {
      const meansOf = estimator(sides, { has: isIn, agents: agents.filter(isIn) });
      return outcomes.map((outcome) => ({ cell, subgroup, ...meanOf(meansOf(outcome), outcome) }));
    });
  }
  // Where an agent can be in any arm, every row has a prediction for it, whatever its person's arm.
  const estimatorOf = (arm: string) =>
    estimator(sides, {
      has: (row) => arms.by !== 'row' || row.arm === arm,
      wasAsked: (row) => row.arm === arm,
      agents: sides.agentsIn(arm),
    });
  const ofControl = outcomes.map(estimatorOf(arms.control));
  return sides.arms.flatMap((arm) => {
    const ofArm = arm === arms.control ? ofControl : outcomes.map(estimatorOf(arm));
    return outcomes.flatMap((outcome, at) => {
      const mean = { cell, arm, ...meanOf(ofArm[at]!, outcome) };
      if (arm === arms.control) return mean;
      return [mean, { cell, arm, ...effectOf(ofArm[at]!, ofControl[at]!, outcome) }];
    });
  });
}

function estimator({ sample, people }: Sides, group: Group): (outcome: Outcome) => Means {
  const answers = new Map(people.map(({ row, values }) => [row, values]));
  const predictions = predictionsOf(group.agents);
  return (outcome) => {
    const valueIn = (values?: readonly number[]) => values && outcome.valueIn(values);
    const subjects = sample.rows.flatMap((row, at) => {
      if (row.weight === 0 || !group.has(row)) return [];
      const isAsked = row.isAsked === true && (group.wasAsked?.(row) ?? true);
      const answer = isAsked ? valueIn(answers.get(at)) : undefined;
      const prediction = valueIn(predictions.get(at)?.values);
      return { cluster: clusterOfRow(at), weight: row.weight, isAsked, answer, prediction };
    });
    const given = subjects.flatMap(({ answer }) => answer ?? []);
    const missing = whyTooFew(given);
    return {
      n: given.length,
      missing,
      powered: missing ? undefined : predictionPowered(subjects),
      model: meanIn(group.agents, outcome),
    };
  };
}

function whyTooFew(answers: readonly number[]): string | undefined {
  if (answers.length < MIN_ANSWERS) return `under ${MIN_ANSWERS} people answered`;
  const usual = max(groupBy(answers, (answer) => answer).values(), ({ length }) => length)!;
  if (answers.length - usual >= MIN_UNUSUAL_ANSWERS) return undefined;
  return `under ${MIN_UNUSUAL_ANSWERS} people differ from the rest`;
}

type Figures = Omit<CorrectedEstimate, 'cell'>;

const effectiveSize = (n: number, { se: alone = 0 }: Interval, { se = 0 }: Interval): number =>
  n * (alone / se) ** 2;

/** Without its degrees of freedom, since JSON has no infinity. */
const normalInterval = (estimate: Clustered, scale?: Scale): Interval => ({
  ...clusteredInterval(estimate, scale),
  freedom: undefined,
});

function meanOf({ n, missing, powered, model }: Means, { part, scale }: Outcome): Figures {
  const modelAlone = model && clusteredInterval(model, scale);
  if (!powered) return { kind: 'mean', part, n, missing, modelAlone };
  const corrected = normalInterval(powered.corrected, scale);
  const peopleAlone = normalInterval(powered.peopleAlone, scale);
  return {
    kind: 'mean',
    part,
    n,
    corrected,
    inTable: clusteredInterval(powered.forSubjects, scale),
    peopleAlone,
    modelAlone,
    effectiveN: effectiveSize(n, peopleAlone, corrected),
    lambda: powered.lambda,
  };
}

function effectOf(treated: Means, control: Means, { part }: Outcome): Figures {
  const n = treated.n + control.n;
  const ofModel = clusteredDifference(treated.model, control.model);
  const modelAlone = ofModel && clusteredInterval(ofModel);
  if (!treated.powered || !control.powered) {
    const missing = `${treated.missing ?? control.missing} in an arm`;
    return { kind: 'effect', part, n, missing, modelAlone };
  }
  const corrected = normalInterval(
    clusteredDifference(treated.powered.corrected, control.powered.corrected)!,
  );
  const peopleAlone = normalInterval(
    clusteredDifference(treated.powered.peopleAlone, control.powered.peopleAlone)!,
  );
  return {
    kind: 'effect',
    part,
    n,
    corrected,
    peopleAlone,
    modelAlone,
    effectiveN: effectiveSize(n, peopleAlone, corrected),
  };
}
