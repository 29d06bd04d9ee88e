import { isDeepStrictEqual } from 'node:util';
import type { ModelSettings } from '../../../infra/gateway/settings.js';
import { studyOfRun } from '../../analysis/reader/studies.js';
import { latestSettings } from '../../runtime/modelSettings.js';
import type { SpeedComparison } from '../contract.js';
import type { OpenRun } from '../runCache.js';
import type { RunTiming } from './calls.js';

/** These settings change nothing in the times of a run that finishes in one session. */
const UNTIMED_SETTINGS: readonly string[] = [
  'budgetUsd',
  'budgetTokens',
  'price',
  'maxFallbackShare',
] satisfies (keyof ModelSettings)[];
const FIRST_FORMAT_WITH_STEERING = 3;

interface TimedRun extends RunTiming, Pick<OpenRun, 'run'> {
  readonly settings: Readonly<Record<string, unknown>>;
  readonly isInStudy: boolean;
}

/** Two times are compared only where both runs did the same work, undisturbed, on the same servers. */
export async function compareSpeed(open: OpenRun, beside: OpenRun): Promise<SpeedComparison> {
  const sides = [await timed(open), await timed(beside)] as const;
  const [own, other] = sides;
  const unlike = unlikeWork(own, other);
  if (unlike) return { reason: unlike };

  const disturbed = sides.filter(disturbanceOf);
  const onRealClock = sides.filter(({ clock }) => clock === 'real');
  const idsOf = (runs: readonly TimedRun[]): string[] => [
    ...new Set(runs.map(({ run }) => run.id)),
  ];
  if (disturbed[0]) {
    const reason = `${disturbed[0].run.id} ${disturbanceOf(disturbed[0])}.`;
    return { reason, toRerun: idsOf([...disturbed, ...onRealClock]) };
  }
  if (own.clock !== other.clock || own.settings.timeScale !== other.settings.timeScale) {
    const [first, second] = sides.map((side) => `${side.run.id} ran on ${clockOf(side)}`);
    return { reason: `${first}, and ${second}.`, toRerun: idsOf(onRealClock) };
  }
  const differing = Object.keys({ ...own.settings, ...other.settings }).filter(
    (key) =>
      !UNTIMED_SETTINGS.includes(key) && !isDeepStrictEqual(own.settings[key], other.settings[key]),
  );
  if (differing.length > 0)
    return { reason: `Their model settings differ in ${differing.join(', ')}.` };
  return { speedUp: other.durationMs / own.durationMs };
}

async function timed({ run, history, calls }: OpenRun): Promise<TimedRun> {
  const timing = await calls.timing();
  const stored = (await latestSettings(history)) ?? (run.setup.models as ModelSettings);
  // A run that is watched keeps real time, and stores no setting for that.
  const timeScale = timing.clock === 'real' ? (stored.timeScale ?? 1) : undefined;
  return {
    ...timing,
    run,
    settings: { ...stored, timeScale },
    isInStudy: (await studyOfRun(history.store, run.id)) !== undefined,
  };
}

function unlikeWork(own: TimedRun, other: TimedRun): string | undefined {
  const sides = [own, other];
  if (sides.some(({ run }) => run.progress.status !== 'finished'))
    return 'Both runs must finish first.';
  if (own.run.progress.digest !== other.run.progress.digest)
    return 'These runs had different outcomes, so they did not do the same work.';
  // A fork takes steps and replies from its parent.
  const [ownStart, otherStart] = sides.map(({ run }) => [
    run.firstStep,
    run.parent,
    run.setup.fresh ?? false,
  ]);
  if (!isDeepStrictEqual(ownStart, otherStart))
    return 'The outcome is the same, but the two runs did not make the same calls.';
  if (sides.some(({ calls, durationMs }) => calls === 0 || durationMs === 0))
    return 'One of them spent no time with a model.';
  if (sides.some(({ truncated }) => truncated))
    return 'They have more calls than the schedule holds. Use: metropolis bench';
  return undefined;
}

/** Why a run's time is not that of its mode alone. */
function disturbanceOf(side: TimedRun): string | undefined {
  if (side.steered) return 'was paused in the page, or kept a player’s pace';
  if (side.sessions > 1) return 'was stopped and resumed';
  if (side.isInStudy) return 'shared its model with the other runs of its study';
  if (side.clock === 'real' && side.run.setup.format < FIRST_FORMAT_WITH_STEERING)
    return 'is from a release that did not record whether it was paused in the page';
  return undefined;
}

function clockOf({ clock, settings: { timeScale } }: TimedRun): string {
  return `the ${clock} clock${typeof timeScale === 'number' && timeScale !== 1 ? ` at a time scale of ${timeScale}` : ''}`;
}
