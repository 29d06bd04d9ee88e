import { InputError } from '../../../../domain/errors.js';
import { MAX_LABELS, type Elicit } from '../../../../domain/probabilities/pose.js';
import { logprobsProblem } from '../../../../infra/gateway/logprobs.js';
import { chatRouteOf } from '../../../../infra/gateway/namedModels.js';
import { planRoutes } from '../../../../infra/gateway/routes.js';
import type { ModelSettings } from '../../../../infra/gateway/settings.js';
import { optionsOf, type SurveyQuestion } from '../question.js';
import { PURPOSE } from './ask.js';
import { poseQuestion } from './prompt.js';

type Written = Elicit | 'choice' | undefined;

/** How a question is asked: by its own `elicit`, or else by the survey's if its type allows that. */
export function resolveElicit(
  question: SurveyQuestion,
  own: Written,
  ofSurvey: Written,
  where: string,
): Pick<SurveyQuestion, 'elicit'> {
  const elicit = own ?? ofSurvey ?? 'choice';
  if (elicit === 'choice') return {};
  if (question.type === 'choice' || question.type === 'scale') {
    const { length } = optionsOf(question);
    if (length <= MAX_LABELS) return { elicit };
    throw new InputError(
      `${where}: "elicit: ${elicit}" takes at most ${MAX_LABELS} choices or points, and this question has ${length}. Give it fewer, or give it "elicit: choice".`,
    );
  }
  if (own === undefined) return {};
  const remedy =
    question.type === 'multiple'
      ? 'Remove it, or make the choices the "rows" of a question with the choices yes and no.'
      : 'Remove it.';
  throw new InputError(
    `${where}: "elicit: ${elicit}" is for a choice or a scale, and this question is of type ${question.type}. ${remedy}`,
  );
}

/** Refuses token probabilities from a model whose settings rule them out. `undefined` is the main model. */
export function requireLogprobs(
  questions: readonly SurveyQuestion[],
  settings: ModelSettings,
  models: ReadonlySet<string | undefined>,
): void {
  const question = questions.find(({ elicit }) => elicit === 'probabilities');
  if (!question) return;
  const routes = planRoutes(settings);
  const { request } = poseQuestion(question, 'probabilities');
  for (const model of models) {
    const problem = logprobsProblem(chatRouteOf(routes, { purpose: PURPOSE, model }, []), request);
    if (problem)
      throw new InputError(`The question "${question.id}" has "elicit: probabilities". ${problem}`);
  }
}
