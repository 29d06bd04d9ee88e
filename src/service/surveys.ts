import type { Member } from '../../domain/world.js';
import { checkValue } from '../../infra/files/documents/document.js';
import { healthOfAnswers } from '../analysis/health/stored.js';
import type { SurveyAnswer } from '../analysis/reader/answers.js';
import { healthWarnings } from '../analysis/warnings/health.js';
import { readSurvey, resolveQuestions } from '../experiments/survey/file.js';
import { interview as askInTurn } from '../experiments/survey/interview.js';
import type { Survey } from '../experiments/survey/question.js';
import { isPopulation, openRespondents } from '../experiments/survey/respondents.js';
import { defaultsSchema, questionsSchema, type GivenSurvey } from '../experiments/survey/schema.js';
import { runSurvey, type SurveyOptions, type SurveyResult } from '../experiments/survey/survey.js';
import type { History } from '../runtime/history.js';
import { worldOf } from '../runtime/world.js';
import { stepOf, type Moment } from '../scenarios/stepAt.js';
import type { CodeRequest } from './runs.js';
import type { Session } from './session.js';

export interface AskRequest extends CodeRequest, Pick<SurveyOptions, 'signal' | 'onAnswer'> {
  /** Agents answer as they were at the start of this step or time. The last reached, unless given. */
  readonly step?: Moment;
}

interface SurveyRequest extends AskRequest {
  /** Called once the respondents are known, and before any is asked. All are, unless it names some. */
  readonly chooseAgents?: (members: readonly Member[]) => SurveyOptions['agents'];
}

/** `id` is that of a run, or the path of a table of people. */
export async function survey(
  session: Session,
  id: string,
  given: Survey | GivenSurvey | string,
  request: SurveyRequest,
): Promise<SurveyResult> {
  const questions = typeof given === 'string' ? await readSurvey(given) : checkSurvey(given);
  const { history, options } = await open(session, id, request);
  const agents = request.chooseAgents?.(await history.members());
  const result = await runSurvey(history, questions, { ...options, agents });
  // Not in `runSurvey`, because a study warns of all its runs' answers together.
  const ofHealth = healthWarnings(healthOfAnswers(result.answers));
  ofHealth.forEach((warning) => session.warn(warning));
  return { ...result, warnings: [...result.warnings, ...ofHealth] };
}

export async function interview(
  session: Session,
  id: string,
  agent: string | number,
  questions: readonly string[],
  request: AskRequest,
): Promise<SurveyAnswer[]> {
  const { history, options } = await open(session, id, request);
  return askInTurn(history, agent, questions, options);
}

async function open(
  session: Session,
  id: string,
  request: AskRequest,
): Promise<{ history: History; options: SurveyOptions }> {
  const store = await session.store({ create: isPopulation(id) });
  const shared = await session.options();
  const history = await openRespondents(store, id, shared);
  const step = stepOf(request.step ?? history.run.progress.step, history.started, '--step');
  const isCodeGiven = request.world ?? request.worldFile ?? request.trustCode;
  const world = isCodeGiven ? await worldOf(history, { ...request, ...shared }) : undefined;
  return { history, options: { ...request, ...shared, step, world } };
}

function checkSurvey({ name, questions, ...others }: Survey | GivenSurvey): Survey {
  const where = `Survey "${name}"`;
  const defaults = checkValue(others, defaultsSchema, where);
  return {
    name,
    questions: resolveQuestions(checkValue(questions, questionsSchema, where), where, defaults),
  };
}
