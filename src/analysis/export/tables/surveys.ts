import { storedAnswers, type SurveyAnswer } from '../../reader/answers.js';
import type { ExportedRun } from '../exportedRun.js';
import { answerDetails } from './answerDetails.js';
import { PROMPT, REFUSAL, formatMessages, SENT, sentWith, USAGE, usage } from './calls.js';
import { asJson, asNumber, asText, boolean, defineTable, integer, number, text } from './table.js';

import { WHEN, when, WHO, type ExportTable } from './table.js';

export const answersOf = ({ history }: ExportedRun): Promise<SurveyAnswer[]> =>
  storedAnswers(history.store, history.run.id);

export async function surveysTable(exported: ExportedRun): Promise<ExportTable> {
  const details = answerDetails(await answersOf(exported));
  const columns = {
    survey: text("The survey's name."),
    question: text("The question's id."),
    type: text('open, choice, scale, multiple, ranking or number.'),
    text: text("The question's wording, as this agent was shown it."),
    ...WHO,
    ...WHEN,
    step: integer('The agent answered as it was at the start of this step.'),
    answer: text('The answer, as JSON if it is a list. Empty where the model gave no valid one.'),
    score: number('The answer, where it is a number.'),
    order: text('The choices, or the two ends of a scale, in the order shown, as JSON.'),
    skipped: boolean('Whether it was not asked.'),
    inherited: boolean('Whether it was taken from an ancestor of the run, at no cost.'),
    fallback: boolean('Whether the model gave no valid answer.'),
    refusal: REFUSAL,
    model: text('The model that answered.'),
    prompt: PROMPT,
    reply: text('What the model wrote.'),
    ...USAGE,
    ...SENT,
    ...details.columns,
  };
  return defineTable("One agent's answer to one question.", columns, async function* () {
    yield (await answersOf(exported)).map((answer) => ({
      survey: answer.survey,
      question: answer.question,
      type: answer.type,
      text: answer.text,
      agent: answer.name,
      agent_id: answer.agent,
      ...when(exported, answer.step),
      answer: asText(answer.answer) ?? asJson(answer.answer ?? undefined),
      score: asNumber(answer.answer),
      order: asJson(answer.order),
      skipped: answer.skipped ?? false,
      inherited: answer.inherited ?? false,
      fallback: answer.fallback,
      refusal: answer.refusal ?? null,
      model: answer.model ?? null,
      prompt: formatMessages(answer.messages),
      reply: answer.reply,
      ...usage(answer.usage),
      ...sentWith(answer),
      ...details.cellsOf(answer),
    }));
  });
}
