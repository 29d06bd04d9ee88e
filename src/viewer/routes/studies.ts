import { z } from 'zod';
import type { ApiRoutes } from '../http/router.js';
import { pageOf } from '../paging.js';
import { ESTIMATE_LISTS } from '../studyContract.js';
import { pageSchema, wholeNumber, type RouteContext } from './context.js';

const estimatesSchema = pageSchema.extend({
  outcome: z.string(),
  list: z.enum(ESTIMATE_LISTS).default('effects'),
});
const valuesSchema = pageSchema.extend({
  seed: z.coerce.number().int(),
  side: wholeNumber.default(0),
});

/** Studies: how far they have got, what they found, and what each number rests on. */
export function studyRoutes({ studies }: RouteContext): ApiRoutes {
  return {
    'GET /api/studies': async () => [...(await studies.all()).values()],

    'GET /api/studies/:study': ({ path }) => studies.state(path.study!),

    'GET /api/studies/:study/spending': ({ path }) => studies.spending(path.study!),

    'GET /api/studies/:study/summary': async ({ path }) =>
      (await studies.results(path.study!)).summary(),

    'GET /api/studies/:study/estimates': async ({ path, input }) => {
      const { outcome, list, ...page } = input(estimatesSchema);
      return pageOf((await studies.results(path.study!)).estimates(outcome, list), page);
    },

    'GET /api/studies/:study/estimates/:estimate': async ({ path, input }) =>
      (await studies.results(path.study!)).runsBehind(path.estimate!, input(pageSchema)),

    'GET /api/studies/:study/estimates/:estimate/values': async ({ path, input }) => {
      const { seed, side, ...page } = input(valuesSchema);
      return (await studies.results(path.study!)).valuesBehind(path.estimate!, seed, side, page);
    },
  };
}
