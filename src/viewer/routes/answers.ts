import { z } from 'zod';
import { InputError } from '../../../domain/errors.js';
import { SPENDING_ACTIONS } from '../answersContract.js';
import type { ApiRoutes } from '../http/router.js';
import { pageOf } from '../paging.js';
import { agentIn, pageSchema, wholeNumber, type RouteContext } from './context.js';

// Loaded on first use, so that watching a run does not wait for the code of surveys and prices.
const agentAnswers = () => import('../../experiments/survey/agentAnswers.js');
const nextModels = () => import('../nextModels.js');

const answersSchema = pageSchema.extend({
  survey: z.string().optional(),
  question: z.string().optional(),
  task: wholeNumber.optional(),
});
const actionSchema = z.object({ action: z.enum(SPENDING_ACTIONS), agent: z.string().optional() });

/** An agent's stored answers, and the models that would give new ones. */
export function answerRoutes({ session, runs }: RouteContext): ApiRoutes {
  return {
    'GET /api/runs/:run/agents/:agent/answers': async ({ path, input }) => {
      const { survey, question, task, ...page } = input(answersSchema);
      const { history, run } = await runs.open(path.run!);
      const all = await (await agentAnswers()).answersOfAgent(history, agentIn(run, path.agent!));
      const matching = [...all.values()].filter(
        (answer) =>
          (survey ?? answer.survey) === answer.survey &&
          (question ?? answer.question) === answer.question &&
          (task ?? answer.task) === answer.task,
      );
      return pageOf(matching, page);
    },

    'GET /api/runs/:run/agents/:agent/interviews': async ({ path }) => {
      const { history, run } = await runs.open(path.run!);
      const agent = agentIn(run, path.agent!);
      const { interviewSettings } = await nextModels();
      const next = await interviewSettings(history, agent, session.models).catch(
        (error: unknown) => {
          // An interview can be read where none can be asked, as in a run from an archive.
          if (error instanceof InputError) return undefined;
          throw error;
        },
      );
      return (await agentAnswers()).interviewsOfAgent(history, agent, next);
    },

    'GET /api/next-models': async () => (await nextModels()).modelsOfNewRun(session.models),

    'GET /api/runs/:run/next-models': async ({ path, input }) => {
      const { action, agent } = input(actionSchema);
      const { history, run } = await runs.open(path.run!);
      const asked = agent === undefined ? undefined : agentIn(run, agent);
      return (await nextModels()).modelsOfAction(history, session.models, action, asked);
    },
  };
}
