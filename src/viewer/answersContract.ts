import type { Price } from '../../domain/model.js';

/* What the API answers about an agent's stored answers, and about the models that would answer next. */

export type { SurveyAnswer } from '../analysis/reader/answers.js';
export type { StoredInterview } from '../experiments/survey/agentAnswers.js';

/** A stretch of a list. */
export interface ListPage<Item> {
  readonly items: readonly Item[];
  /** How many items the whole list has. */
  readonly total: number;
}

export const SPENDING_ACTIONS = ['fork', 'resume', 'rerun', 'interview'] as const;
export type SpendingAction = (typeof SPENDING_ACTIONS)[number];

export interface NextModel {
  readonly name: string;
  readonly kind: 'offline' | 'local' | 'server';
  /** The host or the provider of a server. */
  readonly server?: string;
  /** In USD for a million tokens, at the tier asked for. Absent where a server's is not known. */
  readonly price?: Required<Pick<Price, 'input' | 'output'>>;
}

export interface NextModels {
  readonly models: readonly NextModel[];
  /** They are not the models or the sampling that the run last had. */
  readonly isChanged?: boolean;
  /** Why no model would be called. */
  readonly notice?: string;
}
