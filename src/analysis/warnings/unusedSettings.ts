import { isEmbedding } from '../../../domain/model.js';
import { didYouMean } from '../../../infra/files/names.js';
import { formatNames } from '../../../infra/files/nameIndex.js';
import { chatRouteOf } from '../../../infra/gateway/namedModels.js';
import { isAllOffline, isOffline, planRoutes } from '../../../infra/gateway/routes.js';
import type { ModelSettings } from '../../../infra/gateway/settings.js';
import type { History } from '../../runtime/history.js';
import { modelsUsed } from '../../runtime/modelsUsed.js';

/** These are asked for after a run, so the run's own calls say nothing of them. */
const PURPOSES_OUTSIDE_RUNS = ['survey', 'interview', 'code'];

const FOR_SERVERS = ['temperature', 'topP', 'reasoning', 'extraBody'] as const;
const FOR_THE_OFFLINE_MODEL = ['gpus', 'serving', 'timeScale'] as const;

/** Warns of each model setting that none of a run's calls used. */
export async function unusedSettings(history: History, settings: ModelSettings): Promise<string[]> {
  return [...(await unusedRoutes(history, settings)), ...settingsOfOtherModels(settings)];
}

async function unusedRoutes(history: History, settings: ModelSettings): Promise<string[]> {
  const routes = planRoutes(settings);
  const unused = new Set(
    routes.all.filter(({ purpose }) => purpose && !PURPOSES_OUTSIDE_RUNS.includes(purpose)),
  );
  if (unused.size === 0) return [];

  const described = (await modelsUsed(history)).at(-1)?.models ?? [];
  const asked = new Set<string>();
  for await (const page of history.events({ kinds: ['replied'] })) {
    for (const { request } of page) {
      asked.add(request.purpose);
      const route = isEmbedding(request)
        ? routes.embeddings
        : chatRouteOf(routes, request, described);
      if (route) unused.delete(route);
    }
    if (unused.size === 0) return [];
  }

  const others = asked.size > 0 ? ` The calls were for: ${formatNames([...asked].sort())}.` : '';
  return Array.from(
    unused,
    ({ name, purpose = '' }) =>
      `No call had the purpose "${purpose}", so ${name} was not used.${didYouMean(purpose, asked) || others}`,
  );
}

function settingsOfOtherModels(settings: ModelSettings): string[] {
  const given = (keys: readonly (keyof ModelSettings)[]): string =>
    keys.flatMap((key) => (settings[key] === undefined ? [] : `models.${key}`)).join(' and ');
  if (isAllOffline(settings) && given(FOR_SERVERS))
    return [`The offline model answered, and it does not use ${given(FOR_SERVERS)}.`];
  const usesOffline = planRoutes(settings).all.some(({ endpoint }) => isOffline(endpoint));
  if (!usesOffline && given(FOR_THE_OFFLINE_MODEL))
    return [`A server answered, and only the offline model uses ${given(FOR_THE_OFFLINE_MODEL)}.`];
  return [];
}
