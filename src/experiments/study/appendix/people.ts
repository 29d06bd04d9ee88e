import { counted } from '../../../util/format.js';
import type { HumanArms } from '../people/sample.js';
import type { StudyResult } from '../results.js';
import type { StoredStudy } from '../stored.js';
import { bullets, listed, open, plain } from './markdown.js';

const ARMS_OF_AGENTS: Record<HumanArms['by'], string> = {
  assign: 'Agents were assigned to them anew',
  condition: 'Each is a condition of the simulation',
  row: 'Each agent was in the arm of its own row',
};

/** How agents were compared with people, in a study that does so. */
export function describePeople({ humans }: StudyResult, { analysis }: StoredStudy): string[] {
  if (humans.length === 0) return [];
  const { rows = [], arms } = analysis?.humanSample ?? {};
  const asked = rows.filter(({ isAsked }) => isAsked).length;
  const methods = [
    "Distributions are compared by total variation for a choice, by the Wasserstein distance for a scale or a number, and otherwise by the mean gap in the choices' shares or ranks. The baseline is people's typical answer, and in an arm or a subgroup their pooled distribution.",
    rows.some(({ agents }) => agents) &&
      "Each agent stands for one row of the table. Its answers are averaged over seeds, and compared with that person's.",
    arms &&
      `People were in the arms ${listed(arms.names)}, of which ${plain(arms.control)} is the control. ${ARMS_OF_AGENTS[arms.by]}. An effect is a difference of means, with a t interval.`,
    asked > 0 &&
      `The study's file states that the ${asked} people who were asked are a random part of ${counted(rows.length, 'row')}. Corrected estimates use prediction-powered inference with power tuning (PPI++) and normal intervals. They are for people who would answer the question. A row with no prediction gets the mean prediction.`,
  ];
  return [
    '## Comparison with people',
    bullets(humans.map(({ topic, people }) => `${plain(topic)}: ${counted(people.n, 'answer')}`)),
    ...methods.filter((text) => typeof text === 'string'),
    open(
      "where people's answers come from, how those people were chosen, and whether the model may have seen the answers in training.",
    ),
  ];
}
