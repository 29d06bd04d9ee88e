import { Tier } from '../../../actors/ports/gateway.js';
import { FallbackWatch } from '../../../actors/scheduler/fallbackWatch.js';
import { InputError, PauseError } from '../../../domain/errors.js';
import { sumUsage } from '../../../domain/model.js';
import type { StepUnit } from '../../../domain/stepUnit.js';
import { isAllOffline } from '../../../infra/gateway/routes.js';
import { OFFLINE } from '../../../infra/gateway/settings.js';
import type { ModelSettings } from '../../../infra/gateway/settings.js';
import type { History } from '../../runtime/history.js';
import type { AgentChoice } from '../../analysis/reader/roster.js';
import type { SurveyAnswer } from '../../analysis/reader/answers.js';
import { outsideWarnings } from './elicit/summary.js';
import { bindAttributes } from './pipes.js';
import { contradictsItself, type Survey } from './question.js';
import { Questionnaire, type SlotQuestion, type SurveyContext } from './questionnaire.js';
import { roundsOf } from './rounds.js';
import { SurveySession, type SurveySessionOptions } from './session.js';
import { tally, type QuestionTally } from './tally.js';

export interface SurveyOptions extends SurveySessionOptions {
  /** All who are there at the step but institutions, unless given. A player who follows a rule is never asked. */
  readonly agents?: readonly AgentChoice[];
}

export interface SurveyResult {
  readonly runId: string;
  readonly survey: string;
  readonly step: number;
  readonly unit: StepUnit;
  /** A paused survey goes on when it is run again. */
  readonly status: 'finished' | 'paused';
  readonly reason?: string;
  readonly agents: number;
  /** By agent, then in the order that the questions are written, and then by task. */
  readonly answers: readonly SurveyAnswer[];
  readonly tallies: readonly QuestionTally[];
  readonly fallbacks: number;
  /** Those of the fallbacks in which the server refused the prompt. */
  readonly refusals: number;
  /** Answers that were stored already. */
  readonly reusedAnswers: number;
  /** What was sent to the model this time. */
  readonly llmCalls: number;
  readonly inputTokens: number;
  readonly outputTokens: number;
  readonly costUsd: number;
  /** How many rounds of batch jobs have brought replies, with those of earlier commands. */
  readonly batchRounds?: number;
  /** The offline model answered. */
  readonly modelled: boolean;
  /** What did not happen as it was asked for, each once. */
  readonly warnings: readonly string[];
}

const AGENTS_AT_ONCE = 200;
const QUESTIONS_IN_FLIGHT = 512;

/** Asks each agent each question in a call of its own, with no earlier answer in view unless it says so. */
export async function runSurvey(
  history: History,
  survey: Survey,
  options: SurveyOptions = {},
): Promise<SurveyResult> {
  const { name, questions } = survey;
  const session = await SurveySession.open(history, name, Tier.normal, options);
  try {
    const agents = chooseAgents(session, options.agents);
    const { members } = session.roster;
    const context: SurveyContext = {
      seed: history.run.setup.seed,
      attributes: bindAttributes(survey, members, `Survey "${name}"`),
      warnOfSkip: ({ id }, reason) =>
        session.warn(`Some agents were not asked "${name}.${id}": ${reason}.`),
    };
    const found = new Map(
      agents.map((agent) => [agent, new Questionnaire(agent, members[agent]!, context)]),
    );
    const keep = (item: SlotQuestion, answer: SurveyAnswer): void => {
      found.get(item.agent)!.keep(item, answer);
      options.onAnswer?.(answer);
    };
    let reusedAnswers = 0;
    let reason: string | undefined;
    try {
      for (const round of roundsOf(questions)) {
        const missing: SlotQuestion[] = [];
        for (const own of found.values()) {
          for (const item of round.map((slot) => own.itemFor(slot))) {
            const answer = await session.known(item);
            if (answer) keep(item, answer);
            else missing.push(item);
            if (answer && !answer.skipped) reusedAnswers++;
          }
        }
        const fitted = missing.flatMap(({ question }) =>
          (question.pipes ?? question.factors) ? question : [],
        );
        if (missing.length > 0) await session.requireFit([...questions, ...fitted], agents);
        await askAll(history, session, missing, keep);
      }
    } catch (error) {
      if (!(error instanceof PauseError)) throw error;
      reason = error.message;
    }
    const answers = [...found.values()].flatMap((own) =>
      questions.flatMap(({ id }) => own.answersTo(id)),
    );
    reason ??= describeFailure(answers, session.settings);
    const { inputTokens, outputTokens, costUsd = 0 } = sumUsage(session.asker.paid);
    for (const question of questions)
      if (
        answers.some(
          (one) => one.question === question.id && contradictsItself(question, one.answer),
        )
      )
        session.warn(
          `Some stored answers to "${name}.${question.id}" have an exclusive choice beside another. To ask again, give the survey another name.`,
        );
    for (const warning of outsideWarnings(survey, answers)) session.warn(warning);
    const answeredBy = answers.flatMap(({ model }) => model ?? []);
    const madeUp = answeredBy.filter((model) => model === OFFLINE).length;
    if (madeUp > 0 && madeUp < answeredBy.length)
      session.warn(
        `The offline model made up ${madeUp} of the ${answeredBy.length} answers to "${name}".`,
      );
    return {
      runId: history.run.id,
      survey: name,
      step: session.step,
      unit: session.roster.unit,
      ...(reason === undefined ? { status: 'finished' } : { status: 'paused', reason }),
      agents: agents.length,
      answers,
      tallies: questions.map((question) => tally(question, answers)),
      fallbacks: answers.filter(({ fallback }) => fallback).length,
      refusals: answers.filter(({ refusal }) => refusal !== undefined).length,
      reusedAnswers,
      llmCalls: session.asker.paid.length,
      inputTokens,
      outputTokens,
      costUsd,
      batchRounds: session.batchRounds,
      modelled:
        answeredBy.length > 0
          ? answeredBy.every((model) => model === OFFLINE)
          : isAllOffline(session.settings),
      warnings: [...session.warnings],
    };
  } finally {
    await session.close();
  }
}

export function chooseAgents(session: SurveySession, choices?: readonly AgentChoice[]): number[] {
  const { roster, step } = session;
  const present = new Set(roster.presentAt(step));
  const agents = choices
    ? roster.idsOf(choices)
    : [...present].filter((agent) => !roster.members[agent]!.institution);
  const absent = agents.find((agent) => !present.has(agent));
  const { unit } = roster;
  if (absent !== undefined)
    throw new InputError(
      `${roster.who(absent).name} is not in the run as ${unit} ${step} starts. Give a ${unit} after they join, and no later than they leave.`,
    );
  const asked = agents.filter((agent) => !roster.followsRule(agent));
  if (asked.length < agents.length && (choices || asked.length === 0))
    session.warn('Players who follow a rule were not asked, because no model plays them.');
  return asked;
}

async function askAll(
  history: History,
  session: SurveySession,
  items: readonly SlotQuestion[],
  onAnswer: (item: SlotQuestion, answer: SurveyAnswer) => void,
): Promise<void> {
  const agents = [...new Set(items.map(({ agent }) => agent))];
  const { isBatched } = session;
  const atOnce = isBatched ? agents.length : AGENTS_AT_ONCE;
  for (let from = 0; from < agents.length; from += atOnce) {
    const batch = new Set(agents.slice(from, from + atOnce));
    const states = await history.states([...batch], session.step);
    const own = items.filter(({ agent }) => batch.has(agent));
    await session.asker.forEach(own, isBatched ? Infinity : QUESTIONS_IN_FLIGHT, async (item) =>
      onAnswer(item, await session.ask(item, states.get(item.agent))),
    );
  }
}

/** Why a survey does not count as finished, if most of its answers fell back. */
function describeFailure(
  answers: readonly SurveyAnswer[],
  { maxFallbackShare }: ModelSettings,
): string | undefined {
  const asked = answers.filter(({ skipped }) => !skipped);
  const notes = asked.flatMap(({ fallback, refusal, reply, outsideLabels }) => {
    if (!fallback) return [];
    let fault = reply.trim() === '' ? 'The reply was empty.' : 'The reply was not a valid answer.';
    if (outsideLabels !== undefined) fault = 'Nearly all probability fell outside the labels.';
    return {
      topic: 'fallback',
      text: refusal === undefined ? fault : `The server refused: ${refusal}`,
    };
  });
  const watch = new FallbackWatch(maxFallbackShare);
  watch.count(asked.length, notes);
  return watch.stall?.reason;
}
