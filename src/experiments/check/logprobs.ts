import { logprobsProblem } from '../../../infra/gateway/logprobs.js';
import { chatRouteOf } from '../../../infra/gateway/namedModels.js';
import { planRoutes } from '../../../infra/gateway/routes.js';
import type { PlannedCalls, SampledCall } from './estimate.js';
import type { Finding } from './report.js';

/** The sample runs on the offline model, which gives token probabilities where the real one may not. */
export function logprobsFindings(
  calls: readonly SampledCall[],
  { settings, described }: Pick<PlannedCalls, 'settings' | 'described'>,
): Finding[] {
  const routes = planRoutes(settings);
  const problems = calls.flatMap(
    (call) => logprobsProblem(chatRouteOf(routes, call, described), call) ?? [],
  );
  return Array.from(new Set(problems), (message) => ({ kind: 'server', message }));
}
