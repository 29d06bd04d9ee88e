import { InputError } from '../../../domain/errors.js';
import { hashesValues, type Intervened } from '../../../domain/events.js';
import { withoutDescription } from '../../../domain/intervention.js';
import { unitOf, type StepUnit } from '../../../domain/stepUnit.js';
import type { History } from '../../runtime/history.js';
import { describeRecipients, describeIntervention } from '../reader/describe.js';
import { DivergenceTracker, type DiffPoint, type Divergence } from './divergence.js';
import { ComparedRun } from './comparedRun.js';
import { TurnHashes } from './turnHashes.js';

export interface DiffIntervention {
  readonly step: number;
  readonly text: string;
  /** What the user asked for, as a sentence. Runs of formats 1 and 2 have none. */
  readonly description?: string;
  /** Whom it is for, if it is mail. */
  readonly to?: string;
  /** What is sent, if it is mail. */
  readonly message?: unknown;
  /** `unreached`: its run has not got that far. `beyond`: the other has not, so no effect shows. */
  readonly status: 'compared' | 'unreached' | 'beyond';
}

export interface DiffSide {
  readonly runId: string;
  /** The interventions that the other run lacks. */
  readonly interventions: readonly DiffIntervention[];
  /** What the first agent to differ noted in that step, and did not in the other run. */
  readonly notes: readonly { readonly topic: string; readonly text: string }[];
}

export interface RunDiff {
  readonly sides: readonly [DiffSide, DiffSide];
  readonly unit: StepUnit;
  readonly firstStep: number;
  /** The first step that one of the runs has yet to take. */
  readonly endStep: number;
  /** All who were in either run by then, but for institutions. */
  readonly agents: number;
  /** How many of them were shown, asked or did something different. */
  readonly reached: number;
  /** How many others read different messages, which made no difference to what they asked and did. */
  readonly unaffectedReaders: number;
  /** The earliest first. It is empty where the runs agree. */
  readonly divergences: readonly Divergence[];
  /** About 500 points at max. */
  readonly curve: readonly DiffPoint[];
}

const CURVE_POINTS = 500;

/** Where two runs part, and how the difference spreads. It holds one page of each log at a time. */
export async function diffRuns(a: History, b: History): Promise<RunDiff> {
  const endStep = Math.min(a.run.progress.step, b.run.progress.step);
  const firstStep = Math.min(a.started.step, b.started.step);
  const areDigestsAlike = hashesValues(a.started.format) === hashesValues(b.started.format);
  const open = async (history: History): Promise<ComparedRun> =>
    ComparedRun.open(history, endStep, areDigestsAlike ? undefined : await TurnHashes.of(history));
  const sides = [await open(a), await open(b)] as const;
  const [left, right] = sides;
  if (!left.roster.members.some(({ name }) => right.idOf(name) !== undefined))
    throw new InputError(
      `Runs "${a.run.id}" and "${b.run.id}" have no agent in common. Compare runs of one scenario.`,
    );

  const tracker = new DivergenceTracker(sides, firstStep);
  const curve = new Map<number, DiffPoint>();
  const stepsPerPoint = Math.max(1, (endStep - firstStep) / CURVE_POINTS);
  const nextStep = (): number => Math.min(left.step, right.step);
  let last = { step: firstStep, reached: 0, astray: 0 };
  for (let step = nextStep(); step < endStep; step = nextStep()) {
    const point = await tracker.take(step);
    if (point.reached !== last.reached || point.astray !== last.astray)
      curve.set(Math.floor((step - firstStep) / stepsPerPoint), point);
    last = point;
  }
  const divergences = [...tracker.reached.values()];
  return {
    sides: [
      await describe(left, right, divergences[0]),
      await describe(right, left, divergences[0]),
    ],
    unit: unitOf(a.started),
    firstStep,
    endStep,
    agents: tracker.people.size,
    reached: divergences.filter(({ institution }) => !institution).length,
    unaffectedReaders: [...tracker.readers].filter(
      (name) => tracker.people.has(name) && !tracker.reached.has(name),
    ).length,
    divergences,
    curve: [...curve.values()],
  };
}

/** The interventions of one run that the other lacks. */
export function interventionsOnlyIn(
  own: readonly Intervened[],
  other: readonly Intervened[],
): Intervened[] {
  const format = ({ intervention }: Intervened): string =>
    JSON.stringify(withoutDescription(intervention));
  const shared = new Set(other.map(format));
  return own.filter((event) => !shared.has(format(event)));
}

async function describe(
  side: ComparedRun,
  other: ComparedRun,
  first: Divergence | undefined,
): Promise<DiffSide> {
  const given = interventionsOnlyIn(side.roster.interventions, other.roster.interventions);
  const [own, theirs] = [await notesOf(side, first), await notesOf(other, first)];
  const { run, started } = side.history;
  const statusAt = (step: number): DiffIntervention['status'] => {
    if (step >= run.progress.step) return 'unreached';
    return step >= other.history.run.progress.step ? 'beyond' : 'compared';
  };
  return {
    runId: run.id,
    interventions: given.map(({ step, intervention }) => ({
      step,
      text: describeIntervention(intervention, started),
      description: intervention.description,
      to: describeRecipients(intervention),
      message: intervention.kind === 'tell' ? intervention.message : undefined,
      status: statusAt(step),
    })),
    notes: own.filter(({ text }) => !theirs.some((note) => note.text === text)),
  };
}

async function notesOf(
  side: ComparedRun,
  first: Divergence | undefined,
): Promise<DiffSide['notes']> {
  const agent = first && side.idOf(first.name);
  if (!first || agent === undefined) return [];
  const turn = { agents: [agent], fromStep: first.step, beforeStep: first.step + 1 };
  const notes = await side.history.all({ kinds: ['noted'], ...turn });
  return notes.map(({ topic, text }) => ({ topic, text }));
}
