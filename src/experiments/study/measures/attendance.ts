import { InputError } from '../../../../domain/errors.js';
import type { Started } from '../../../../domain/events.js';
import type { Point } from '../../../../domain/space/space.js';
import { NameIndex } from '../../../../infra/files/nameIndex.js';
import { changesByStep } from '../../../analysis/reader/changes.js';
import type { History } from '../../../runtime/history.js';
import { stepAt } from '../../../scenarios/stepAt.js';
import type { Measure, MeasureValue } from '../study.js';

export interface AttendanceWindow {
  /** A building, or `Building / room`. */
  readonly place: string;
  /** Times of the run's first day, or dates and times. */
  readonly from: string;
  readonly to: string;
  /** The least stay, in all. 10 unless given, or the whole of a shorter window. */
  readonly minutes?: number;
}

interface ResolvedWindow {
  readonly holds: (at: Point) => boolean;
  readonly fromStep: number;
  readonly toStep: number;
  readonly minSteps: number;
}

const DEFAULT_MINUTES = 10;

/** How many agents came to a place during some hours. It goes by where they stood. */
export function attendance(window: AttendanceWindow, where = 'attendance'): Measure {
  const { place, from, to, minutes = DEFAULT_MINUTES } = window;
  return {
    name: 'attendance',
    description: `Agents who stood in ${place} for at least ${minutes} minutes between ${from} and ${to}, for whatever reason.`,
    unit: 'agents',
    curveLabel: `Agents in ${place}`,
    read: (history) =>
      count(history, resolveWindow(window, history.started, history.run.progress.step, where)),
  };
}

export function resolveWindow(
  window: AttendanceWindow,
  started: Started,
  endStep: number,
  where: string,
): ResolvedWindow {
  const { geometry, scenery } = started;
  const terrain = geometry.space.kind === 'grid' ? geometry.space.terrain : undefined;
  if (!terrain || !scenery?.rooms)
    throw new InputError(`${where}: this world has no named rooms, so it has no attendance.`);
  const places = new Map<string, Set<number>>();
  for (const { room, building, name } of scenery.rooms)
    for (const label of [building, `${building} / ${name}`])
      places.set(label, (places.get(label) ?? new Set<number>()).add(room));
  const rooms = new NameIndex('place', places).get(window.place, where);

  const fromStep = stepAt(window.from, started, `${where}: from`);
  const toStep = stepAt(window.to, started, `${where}: to`);
  if (fromStep >= toStep)
    throw new InputError(
      `${where}: "to" is not after "from". Give its date if it is on another day.`,
    );
  if (fromStep < started.step || toStep > endStep)
    throw new InputError(
      `${where} covers steps ${fromStep} to ${toStep}, and the run has steps ${started.step} to ${endStep}. Change the times, or raise "steps".`,
    );
  const stay = Math.ceil(
    ((window.minutes ?? DEFAULT_MINUTES) * 60) / started.calendar!.secondsPerStep,
  );
  return {
    holds: ({ x, y }) => rooms.has(terrain.rooms[y * terrain.width + x]!),
    fromStep,
    toStep,
    minSteps: Math.max(1, Math.min(stay, toStep - fromStep)),
  };
}

async function count(history: History, resolved: ResolvedWindow): Promise<MeasureValue> {
  const { holds, fromStep, toStep, minSteps: leastSteps } = resolved;
  const { started, run } = history;
  const insideSince = new Map<number, number>();
  const stayed = new Map<number, number>();
  /** `step` is the first that starts with the agent there. Without `at`, it is gone. */
  const put = (agent: number, at: Point | undefined, step: number): void => {
    const since = insideSince.get(agent);
    if (at && holds(at)) insideSince.set(agent, since ?? step);
    else if (since !== undefined) {
      insideSince.delete(agent);
      const steps = Math.max(0, Math.min(step, toStep) - Math.max(since, fromStep));
      stayed.set(agent, (stayed.get(agent) ?? 0) + steps);
    }
  };

  started.members.forEach(({ at, institution }, agent) =>
    put(agent, institution ? undefined : at, started.step),
  );
  const curve: [number, number][] = [[started.step, insideSince.size]];
  for await (const { step, changes } of changesByStep(history, run.progress.step)) {
    for (const { agent, at, gone } of changes)
      if (agent !== undefined && (at || gone)) put(agent, at, step + 1);
    if (insideSince.size !== curve.at(-1)![1]) curve.push([step + 1, insideSince.size]);
  }
  for (const agent of insideSince.keys()) put(agent, undefined, toStep);
  return { value: [...stayed.values()].filter((steps) => steps >= leastSteps).length, curve };
}
