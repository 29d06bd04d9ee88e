import { hashJson } from '../../../domain/hash.js';
import type { ModelSettings } from '../../../infra/gateway/settings.js';
import type { AgentQuestion } from './agentQuestion.js';
import type { Order } from './question.js';
import { promptOf } from './questionPrompt.js';
import { identityOf } from './spending.js';

/** Beside the question, all that decides whether a stored answer can stand for a new one. */
export interface AnswerSetting {
  readonly survey: string;
  readonly step: number;
  readonly settings: ModelSettings;
  readonly namedModel: string | undefined;
  /** The agent is briefed from its raw state, because its world's code is not at hand. */
  readonly lacksWorld: boolean;
}

const padded = (number: number): string => String(number).padStart(7, '0');

/** An agent's past cannot change, so the key leaves out the prompt, and needs no model to make. */
export function answerKey(
  { survey, step, settings, namedModel, lacksWorld }: AnswerSetting,
  { agent, question, earlier = [], skipped, details = {} }: AgentQuestion,
  order?: Order,
): string {
  const content = skipped ? ['skipped', question.text] : promptOf(question, order).content;
  const identity = identityOf(settings, [namedModel ?? []].flat());
  // A question with no details keeps the key that it has in every release.
  const own = Object.keys(details).length > 0 ? [details] : [];
  const meaning = hashJson([content, earlier, identity, lacksWorld, ...own]);
  const task = details.task === undefined ? [] : [String(details.task).padStart(3, '0')];
  const place = [padded(step), padded(agent)];
  return [survey, ...place, question.id, ...task, meaning.slice(0, 16)].join('/');
}

/** A regular expression that the keys of all of an agent's answers match. */
export const keyPatternOf = (agent: number): string => `/[0-9]{7,}/${padded(agent)}/`;
