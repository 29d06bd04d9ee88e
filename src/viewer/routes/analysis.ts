import { z } from 'zod';
import { diffRuns } from '../../analysis/diff/diff.js';
import { spread } from '../../analysis/why/spread.js';
import { why } from '../../analysis/why/why.js';
import type { ApiRoutes } from '../http/router.js';
import { agentIn, type RouteContext } from './context.js';

const words = z.string().trim().min(1).max(2000);
const whySchema = z.object({
  note: words,
  phrase: words.optional(),
  forward: z.stringbool().default(false),
});
const interviewSchema = z.strictObject({
  step: z.int().min(0),
  questions: z.array(words).min(1).max(50),
});

/** The researcher's tools, as the command line has them. */
export function analysisRoutes({ session, runs }: RouteContext): ApiRoutes {
  return {
    'GET /api/runs/:run/why': async ({ path, input }) =>
      why(await runs.current(path.run!), input(whySchema)),
    'GET /api/runs/:run/spread': async ({ path, input }) => {
      const history = await runs.current(path.run!);
      const { phrase } = input(z.object({ phrase: words }));
      return spread(history, phrase, { beforeStep: history.run.progress.step });
    },
    'GET /api/runs/:run/diff/:other': async ({ path }) =>
      diffRuns(await runs.current(path.run!), await runs.current(path.other!)),
    'POST /api/runs/:run/agents/:agent/interview': async ({ path, input }) => {
      const { run } = await runs.current(path.run!);
      const { step, questions } = input(interviewSchema);
      const { interview } = await import('../../service/surveys.js');
      return interview(session, run.id, agentIn(run, path.agent!), questions, { step });
    },
  };
}
