import type { Message, Usage } from '../../../domain/model.js';

/** The collection of documents that holds a run's survey answers. */
export const ANSWERS = 'answers';

/** What one agent, as it was at `step`, answered to one question. */
export interface SurveyAnswer {
  readonly survey: string;
  /** The question's id. */
  readonly question: string;
  readonly type: 'open' | 'choice' | 'scale';
  /** The question's wording. */
  readonly text: string;
  readonly agent: number;
  readonly name: string;
  readonly step: number;
  /** `null` where the model gave no valid answer. */
  readonly answer: string | number | null;
  readonly fallback: boolean;
  /** The server's reason, where it refused the prompt. */
  readonly refusal?: string;
  readonly messages: readonly Message[];
  readonly reply: string;
  /** Of both tries, where there were two. */
  readonly usage: Usage;
  /** The model that answered, as its server names it. */
  readonly model?: string;
}
