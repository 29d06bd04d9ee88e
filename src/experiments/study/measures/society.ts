import { Roster } from '../../../analysis/reader/roster.js';
import { spread } from '../../../analysis/why/spread.js';
import type { Measure } from '../study.js';

const UNRECORDED = 'other';

/** How many agents have a note of a piece of news by the end. */
export function newsSpread(phrase: string, exact?: boolean): Measure {
  return {
    name: 'spread',
    description: `Agents who have a note of "${phrase}" by the end, with those who knew it from the start.`,
    unit: 'agents',
    curveLabel: 'Agents who know',
    async read(history) {
      const { learners } = await spread(history, phrase, { exact });
      return { value: learners.length, curve: learners.map(({ step }, at) => [step, at + 1]) };
    },
  };
}

export const acquaintance: Measure = {
  name: 'acquaintance',
  description:
    'The share of all pairs of agents in which each has spoken to the other during the run.',
  unit: 'share',
  curveLabel: 'Pairs who have talked',
  async read(history) {
    const members = await history.members();
    const agents = members.length;
    const people = members.filter(({ institution }) => !institution).length;
    const pairs = (people * (people - 1)) / 2;
    const spoke = new Set<number>();
    const curve: [number, number][] = [];
    for await (const page of history.events({ kinds: ['noted'] })) {
      for (const { topic, agent, step, data } of page) {
        if (topic !== 'utterance' || !Array.isArray(data?.to) || members[agent]!.institution)
          continue;
        for (const other of data.to as unknown[]) {
          if (
            typeof other !== 'number' ||
            members[other]?.institution ||
            spoke.has(agent * agents + other)
          )
            continue;
          if (spoke.has(other * agents + agent)) curve.push([step, (curve.length + 1) / pairs]);
          spoke.add(agent * agents + other);
        }
      }
    }
    return { value: pairs > 0 ? curve.length / pairs : null, curve };
  },
};

export const timeUse: Measure = {
  name: 'time-use',
  description:
    "The share of all agents' time in each category of action. An action lasts until the agent's next.",
  unit: 'share',
  async read(history) {
    const endStep = history.run.progress.step;
    const leaves = new Map(
      (await Roster.open(history)).interventions
        .filter(({ intervention }) => intervention.kind === 'leave')
        .map(({ agent, step }) => [agent!, Math.min(endStep, step + 1)]),
    );
    const doing = new Map<number, { category: string; since: number }>();
    const steps = new Map<string, number>();
    const finish = (agent: number, step: number): void => {
      const { category, since } = doing.get(agent) ?? {};
      if (category !== undefined) steps.set(category, (steps.get(category) ?? 0) + step - since!);
    };
    for await (const page of history.events({ kinds: ['noted'], beforeStep: endStep })) {
      for (const { agent, step, data } of page.filter(({ topic }) => topic === 'action')) {
        finish(agent, step);
        const category = typeof data?.category === 'string' ? data.category : UNRECORDED;
        doing.set(agent, { category, since: step });
      }
    }
    for (const agent of doing.keys()) finish(agent, leaves.get(agent) ?? endStep);
    const total = [...steps.values()].reduce((a, b) => a + b, 0);
    const shares = [...steps].map(([category, sum]) => [category, sum / total] as const);
    return { value: total > 0 ? Object.fromEntries(shares) : null };
  },
};
