import { defineMeasure, InputError, NameIndex, textSchema, z } from 'metropolis';
import type { Point, RunPlan } from 'metropolis';

const DEFAULT_MINUTES = 10;
const UNRECORDED = 'other';

const windowSchema = z.object({
  /** A building, or `Building / room`. */
  place: textSchema,
  /** Times of the run's first day, or dates and times. */
  from: textSchema,
  to: textSchema,
  /** The least stay, in all. A shorter window asks for the whole of it. */
  minutes: z.number().min(0).default(DEFAULT_MINUTES),
});

function resolveWindow(plan: RunPlan, { place, from, to, minutes }: z.output<typeof windowSchema>) {
  const { space, scenery, calendar, where } = plan;
  const terrain = space.kind === 'grid' ? space.terrain : undefined;
  if (!terrain || !scenery?.rooms)
    throw new InputError(`${where}: this world has no named rooms, so it has no attendance.`);
  const places = new Map<string, Set<number>>();
  for (const { room, building, name } of scenery.rooms)
    for (const label of [building, `${building} / ${name}`])
      places.set(label, (places.get(label) ?? new Set<number>()).add(room));
  const rooms = new NameIndex('place', places).get(place, where);
  const fromStep = plan.stepAt(from);
  const toStep = plan.stepAt(to);
  const stay = Math.ceil((minutes * 60) / calendar!.secondsPerStep);
  return {
    holds: ({ x, y }: Point): boolean => rooms.has(terrain.rooms[y * terrain.width + x]!),
    fromStep,
    toStep,
    minSteps: Math.max(1, Math.min(stay, toStep - fromStep)),
  };
}

/** It goes by where agents stood. */
const attendance = defineMeasure({
  options: windowSchema,
  description: ({ place, from, to, minutes }) =>
    `Agents who stood in ${place} for at least ${minutes} minutes between ${from} and ${to}, for whatever reason.`,
  unit: 'agents',
  curveLabel: ({ place }) => `Agents in ${place}`,
  check(plan, window) {
    const { where, firstStep, endStep } = plan;
    const { fromStep, toStep } = resolveWindow(plan, window);
    if (fromStep >= toStep)
      throw new InputError(
        `${where}: "to" is not after "from". Give its date if it is on another day.`,
      );
    if (fromStep < firstStep || toStep > endStep)
      throw new InputError(
        `${where} covers steps ${fromStep} to ${toStep}, and the run has steps ${firstStep} to ${endStep}. Change the times, or raise "steps".`,
      );
  },
  async read(run, window) {
    const { holds, fromStep, toStep, minSteps } = resolveWindow(run, window);
    const insideSince = new Map<number, number>();
    const stayed = new Map<number, number>();
    const leave = (agent: number, step: number): void => {
      const since = insideSince.get(agent);
      if (since === undefined) return;
      insideSince.delete(agent);
      const steps = Math.max(0, Math.min(step, toStep) - Math.max(since, fromStep));
      stayed.set(agent, (stayed.get(agent) ?? 0) + steps);
    };
    const counts = new Map<number, number>();
    const placed = new Set<number>();
    for await (const { step, agent, value: at } of run.changes('at')) {
      placed.add(agent);
      if (at && holds(at)) insideSince.set(agent, insideSince.get(agent) ?? step);
      else leave(agent, step);
      counts.set(step, insideSince.size);
    }
    for (const agent of insideSince.keys()) leave(agent, toStep);
    return {
      value: [...stayed.values()].filter((steps) => steps >= minSteps).length,
      curve: [...counts].filter(([, count], at, all) => count !== all[at - 1]?.[1]),
      n: placed.size,
    };
  },
});

const acquaintance = defineMeasure({
  description:
    'The share of all pairs of agents in which each has spoken to the other during the run.',
  unit: 'share',
  curveLabel: 'Pairs who have talked',
  async read(run) {
    const { members } = run;
    const people = members.filter(({ institution }) => !institution).length;
    const pairs = (people * (people - 1)) / 2;
    if (pairs === 0) return { missing: 'there is no pair of agents' };
    const spoke = new Set<number>();
    const curve: [number, number][] = [];
    for await (const { agent, step, data } of run.notes('utterance')) {
      if (!Array.isArray(data?.to) || members[agent]!.institution) continue;
      for (const other of data.to.filter((id): id is number => typeof id === 'number')) {
        if (members[other]?.institution || spoke.has(agent * members.length + other)) continue;
        if (spoke.has(other * members.length + agent))
          curve.push([step, (curve.length + 1) / pairs]);
        spoke.add(agent * members.length + other);
      }
    }
    const missing = spoke.size > 0 ? undefined : 'nobody spoke to another';
    return { value: curve.length / pairs, curve, n: pairs, missing };
  },
});

const timeUse = defineMeasure({
  description:
    "The share of all agents' time in each category of action. An action lasts until the agent's next.",
  unit: 'share',
  async read(run) {
    const doing = new Map<number, { category: string; since: number }>();
    const steps = new Map<string, number>();
    const finish = (agent: number, step: number): void => {
      const last = doing.get(agent);
      if (last) steps.set(last.category, (steps.get(last.category) ?? 0) + step - last.since);
    };
    for await (const { agent, step, data } of run.notes('action')) {
      finish(agent, step);
      const category = typeof data?.category === 'string' ? data.category : UNRECORDED;
      doing.set(agent, { category, since: step });
    }
    if (doing.size === 0) return { missing: 'no agent noted an action' };
    const goneFrom = new Map<number, number>();
    for await (const { step, agent, value } of run.changes('face'))
      if (value === undefined) goneFrom.set(agent, step);
    for (const agent of doing.keys()) finish(agent, goneFrom.get(agent) ?? run.endStep);
    const total = [...steps.values()].reduce((a, b) => a + b);
    const shares = [...steps].map(([category, sum]) => [category, sum / total] as const);
    return { value: Object.fromEntries(shares), n: doing.size };
  },
});

export const TOWN_MEASURES = { attendance, acquaintance, 'time-use': timeUse };
