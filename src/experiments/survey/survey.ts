import { Tier } from '../../../actors/ports/gateway.js';
import { InputError, PauseError } from '../../../domain/errors.js';
import { isOffline } from '../../../infra/gateway/routes.js';
import type { History } from '../../runtime/history.js';
import type { AgentChoice } from '../../analysis/reader/roster.js';
import type { SurveyAnswer } from '../../analysis/reader/answers.js';
import type { Survey, SurveyQuestion } from './question.js';
import { SurveySession, type AgentQuestion, type SurveySessionOptions } from './session.js';
import { sumUsage } from './spending.js';

export interface SurveyOptions extends SurveySessionOptions {
  /** All who are there at the step, unless given. */
  readonly agents?: readonly AgentChoice[];
}

/** The answers to one question. A fallback is counted, and is no part of `mean` or `counts`. */
export interface QuestionTally {
  readonly question: SurveyQuestion;
  readonly answered: number;
  readonly fallbacks: number;
  /** Of a scale. `null` where nobody answered. */
  readonly mean?: number | null;
  /** Of choices, in their order. */
  readonly counts?: readonly number[];
}

export interface SurveyResult {
  readonly runId: string;
  readonly survey: string;
  readonly step: number;
  /** A paused survey goes on when it is run again. */
  readonly status: 'finished' | 'paused';
  readonly reason?: string;
  readonly agents: number;
  /** By agent, and then in the order of the questions. */
  readonly answers: readonly SurveyAnswer[];
  readonly tallies: readonly QuestionTally[];
  readonly fallbacks: number;
  /** Answers that were stored already. */
  readonly reusedAnswers: number;
  /** What was sent to the model this time. */
  readonly llmCalls: number;
  readonly inputTokens: number;
  readonly outputTokens: number;
  readonly costUsd: number;
  /** The offline model answered. */
  readonly modelled: boolean;
}

const AGENTS_AT_ONCE = 200;
const QUESTIONS_IN_FLIGHT = 512;

/** Asks each agent each question by itself, so that no answer influences another. */
export async function runSurvey(
  history: History,
  survey: Survey,
  options: SurveyOptions = {},
): Promise<SurveyResult> {
  const { name, questions } = survey;
  const session = await SurveySession.open(history, name, Tier.normal, options);
  try {
    const agents = chooseAgents(session, options.agents);
    const items = agents.flatMap((agent) => questions.map((question) => ({ agent, question })));
    const missing = items.filter((item) => {
      const answer = session.stored(item);
      if (answer) options.onAnswer?.(answer);
      return !answer;
    });
    let reason: string | undefined;
    try {
      if (missing.length > 0) await session.requireFit(questions);
      await askAll(history, session, missing, options);
    } catch (error) {
      if (!(error instanceof PauseError)) throw error;
      reason = error.message;
    }
    const answers = items.flatMap((item) => session.stored(item) ?? []);
    const { inputTokens, outputTokens, costUsd = 0 } = sumUsage(session.paid);
    return {
      runId: history.run.id,
      survey: name,
      step: session.step,
      ...(reason === undefined ? { status: 'finished' } : { status: 'paused', reason }),
      agents: agents.length,
      answers,
      tallies: questions.map((question) => tally(question, answers)),
      fallbacks: answers.filter(({ fallback }) => fallback).length,
      reusedAnswers: items.length - missing.length,
      llmCalls: session.paid.length,
      inputTokens,
      outputTokens,
      costUsd,
      modelled: options.gateway?.offline ?? isOffline(session.settings),
    };
  } finally {
    await session.close();
  }
}

export function chooseAgents(
  { roster, step }: SurveySession,
  choices?: readonly AgentChoice[],
): number[] {
  const present = new Set(roster.presentAt(step));
  const agents = choices ? roster.idsOf(choices) : [...present];
  const absent = agents.find((agent) => !present.has(agent));
  if (absent === undefined) return agents;
  throw new InputError(
    `${roster.who(absent).name} is not in the run as step ${step} starts. Give a step after they join, and no later than they leave.`,
  );
}

/** After a failure it sends nothing more, and waits for the replies that are being paid for. */
async function askAll(
  history: History,
  session: SurveySession,
  items: readonly AgentQuestion[],
  { onAnswer }: SurveyOptions,
): Promise<void> {
  const failures: Error[] = [];
  const agents = [...new Set(items.map(({ agent }) => agent))];
  for (let from = 0; from < agents.length && failures.length === 0; from += AGENTS_AT_ONCE) {
    const batch = new Set(agents.slice(from, from + AGENTS_AT_ONCE));
    const states = await history.states([...batch], session.step);
    const queue = items.filter(({ agent }) => batch.has(agent)).reverse();
    const work = async (): Promise<void> => {
      try {
        while (failures.length === 0 && queue.length > 0) {
          const item = queue.pop()!;
          const answer = await session.ask(item, states.get(item.agent));
          onAnswer?.(answer);
        }
      } catch (error) {
        failures.push(error as Error);
        session.halt(failures[0]!);
      }
    };
    await Promise.all(Array.from({ length: Math.min(QUESTIONS_IN_FLIGHT, queue.length) }, work));
  }
  if (failures[0]) throw failures.find((error) => !(error instanceof PauseError)) ?? failures[0];
}

function tally(question: SurveyQuestion, answers: readonly SurveyAnswer[]): QuestionTally {
  const own = answers.filter((answer) => answer.question === question.id);
  const values = own.flatMap(({ answer }) => answer ?? []);
  const counted = { question, answered: values.length, fallbacks: own.length - values.length };
  if (question.type === 'choice') {
    const counts = question.choices.map((choice) => values.filter((one) => one === choice).length);
    return { ...counted, counts };
  }
  if (question.type === 'open') return counted;
  const sum = values.reduce((total: number, value) => total + Number(value), 0);
  return { ...counted, mean: values.length > 0 ? sum / values.length : null };
}
