import { ask, type Answer, type AskContext } from '../../../../domain/ask.js';
import type { ChatRequest } from '../../../../domain/model.js';
import { askPosed } from '../../../../domain/probabilities/ask.js';
import { statedSchema } from '../../../../domain/probabilities/read.js';
import type { Random } from '../../../../domain/random.js';
import { replySchemaOf } from '../../../../domain/replies/schema.js';
import type { SurveyAnswer } from '../../../analysis/reader/answers.js';
import { optionsOf, type SurveyQuestion } from '../question.js';
import type { QuestionPrompt } from '../questionPrompt.js';

export const PURPOSE = 'survey';

type Elicited = Pick<SurveyAnswer, 'answer' | 'elicit' | 'probabilities' | 'outsideLabels'>;

/** Asks a question in its own way. `random` draws the answer, where the model gives probabilities. */
export async function askQuestion(
  context: AskContext,
  { messages, model }: Pick<ChatRequest, 'messages' | 'model'>,
  question: SurveyQuestion,
  prompt: QuestionPrompt,
  random: Random,
): Promise<Answer<Elicited>> {
  const call = { purpose: PURPOSE, model, messages };
  if (!prompt.posed) {
    const { maxTokens } = prompt;
    return ask(context, {
      ...call,
      schema: prompt.schema(),
      maxTokens,
      fallback: { answer: null },
    });
  }
  const asked = await askPosed(context, call, prompt.posed, () => random);
  const { id, fellBack, probabilities, outsideLabels } = asked;
  const written = probabilities && optionsOf(question).map((one) => [one, probabilities[one]]);
  const value = {
    answer: asked.value,
    elicit: prompt.posed.elicit,
    ...(written && { probabilities: Object.fromEntries(written) as Record<string, number> }),
    ...(outsideLabels !== undefined && { outsideLabels }),
  };
  return { id, fellBack, value };
}

/** What `askQuestion` sends on its first try, beside the messages and the model. */
export function requestOf(prompt: QuestionPrompt): Omit<ChatRequest, 'messages'> {
  const { posed, maxTokens } = prompt;
  const request = { purpose: PURPOSE, maxTokens, ...posed?.request };
  if (posed?.elicit === 'probabilities') return request;
  const schema = prompt.posed ? statedSchema(prompt.posed.request.labels) : prompt.schema();
  return { ...request, schema: replySchemaOf(schema).json };
}
