import type { Store } from '../../../actors/ports/store.js';
import { storedAnswers, type AnswerName, type SurveyAnswer } from './answers.js';
import { CODES, type TextCode } from './codes.js';

/** A survey answer or a coded text. It counts as one call, though it may have taken two tries. */
export interface CallBesideLog
  extends
    Pick<SurveyAnswer, 'model' | 'usage' | 'messages' | 'reply' | 'refusal' | 'cutByTokenCap'>,
    Partial<Pick<SurveyAnswer, 'agent' | 'step'>> {
  readonly purpose: 'survey' | 'code';
  readonly namedModel?: string;
  /** Of a survey answer. */
  readonly answerName?: AnswerName;
  /** Another run paid for it. */
  readonly inherited: boolean;
  /** The model gave no valid answer. */
  readonly fallback: boolean;
}

/** The calls that were made about a run, and that its log does not hold. */
export async function callsBesideLog(store: Store, run: string): Promise<CallBesideLog[]> {
  const answers = await storedAnswers(store, run);
  const codes = (await store.documents(CODES, run)).map(({ body }) => body as TextCode);
  const ofAnswer = (answer: SurveyAnswer): CallBesideLog => ({
    ...answer,
    purpose: 'survey',
    answerName: { survey: answer.survey, question: answer.question, task: answer.task },
    namedModel: answer.sent?.namedModel,
    inherited: answer.inherited ?? false,
  });
  const ofCode = (code: TextCode): CallBesideLog => ({
    ...code,
    purpose: 'code',
    inherited: code.usage.inputTokens === 0,
    fallback: code.label === null,
  });
  return [...answers.filter(({ skipped }) => !skipped).map(ofAnswer), ...codes.map(ofCode)];
}
