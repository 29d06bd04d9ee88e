import { namedModelOf } from '../../domain/agentModels.js';
import { InputError } from '../../domain/errors.js';
import { groupBy } from '../../domain/groupBy.js';
import { chatRouteOf } from '../../infra/gateway/namedModels.js';
import { askedTierFactor, priceOf } from '../../infra/gateway/prices.js';
import { isAllOffline, isOffline, modelNameOf, planRoutes } from '../../infra/gateway/routes.js';
import type { ModelRoute } from '../../infra/gateway/routes.js';
import type { ModelSettings } from '../../infra/gateway/settings.js';
import type { AnswerSetting } from '../experiments/survey/answerKey.js';
import { checkAgentModels } from '../runtime/agentModels.js';
import type { History } from '../runtime/history.js';
import { sampleAlike, settingsOf } from '../runtime/modelSettings.js';
import type { NextModel, NextModels, SpendingAction } from './answersContract.js';

/** What an interview of this agent would be asked with. `given` are the viewer's own settings. */
export async function interviewSettings(
  history: History,
  agent: number,
  given: ModelSettings | undefined,
): Promise<Pick<AnswerSetting, 'settings' | 'namedModel'>> {
  const settings = await settingsOf(history, given);
  const members = await history.members();
  const namedModel = namedModelOf(members[agent]!, checkAgentModels(members, settings));
  return { settings, namedModel };
}

/** The models that a new run of the shipped town would call. */
export const modelsOfNewRun = (given: ModelSettings = {}): Promise<NextModels> =>
  orNotice(() => ({ models: describeAll(planRoutes(given).all) }));

/** The models that an action on a run would call. It asks no server. */
export function modelsOfAction(
  history: History,
  given: ModelSettings | undefined,
  action: SpendingAction,
  agent: number | undefined,
): Promise<NextModels> {
  return orNotice(async () => {
    if (action === 'interview' && agent !== undefined) {
      const { settings, namedModel } = await interviewSettings(history, agent, given);
      const request = { purpose: 'survey', model: namedModel };
      return { models: describeAll([chatRouteOf(planRoutes(settings), request, [])]) };
    }
    // A rerun compares two schedules, so it keeps the run's own settings.
    const settings = await settingsOf(history, action === 'rerun' ? {} : given);
    if (action === 'rerun' && !isAllOffline(settings))
      return { models: [], notice: 'Only a run of the offline model can be run again from here.' };
    const last = await settingsOf(history).catch(() => history.run.setup.models as ModelSettings);
    return {
      models: describeAll(planRoutes(settings).all),
      isChanged: settings.by !== last.by || !sampleAlike(settings, last),
    };
  });
}

async function orNotice(find: () => NextModels | Promise<NextModels>): Promise<NextModels> {
  try {
    return await find();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { models: [], notice: error.message };
  }
}

function describeAll(routes: readonly ModelRoute[]): NextModel[] {
  const alike = groupBy(routes.map(describe), (model) => JSON.stringify(model));
  return Array.from(alike.values(), ([model]) => model!);
}

function describe(route: ModelRoute): NextModel {
  const name = modelNameOf(route);
  const { local, url, provider } = route.endpoint;
  if (isOffline(route.endpoint)) return { name, kind: 'offline' };
  if (local) return { name, kind: 'local' };
  const [address] = [url].flat();
  const price = priceOf(route);
  const factor = askedTierFactor(route);
  return {
    name,
    kind: 'server',
    server: address === undefined ? provider : new URL(address).host,
    price: price && { input: factor * price.input, output: factor * (price.output ?? price.input) },
  };
}
