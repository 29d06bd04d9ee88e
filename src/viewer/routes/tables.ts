import { z } from 'zod';
import type { ExportTable } from '../../analysis/export/tables/table.js';
import { kindOf } from '../../runtime/world.js';
import { HttpError } from '../http/error.js';
import { Download } from '../http/messages.js';
import type { ApiRequest, ApiRoutes } from '../http/router.js';
import type { OpenRun } from '../runCache.js';
import type { TableInfo } from '../tables/contract.js';
import { pageOf } from '../tables/page.js';
import { plotOf } from '../tables/plot.js';
import { exportedTable, viewTable } from '../tables/recordedTable.js';
import type { RecordedTable, ViewTable } from '../tables/recordedTable.js';
import { pastSchema, type RouteContext } from './context.js';

const filterSchema = pastSchema.pick({ before: true }).extend({ search: z.string().default('') });
const pageSchema = pastSchema.extend({
  sort: z.string().optional(),
  descending: z.stringbool().default(false),
  format: z.enum(['json', 'csv']).default('json'),
});
const plotSchema = z.object({
  x: z.string(),
  y: z.string().optional(),
  by: z.string().optional(),
  dots: z.stringbool().default(false),
});

/** The tables of the exports by their names, and those of a kind's `view` by their numbers. */
export function tableRoutes({ runs, session }: RouteContext): ApiRoutes {
  async function openTable({ path, input }: ApiRequest): Promise<RecordedTable> {
    const { before = Infinity, search } = input(filterSchema);
    const open = await runs.openPast(path.run!, ({ step }) => step >= before);
    const { history, run } = open;
    const declared = await declaredTable(open, path.table!);
    if (declared)
      return viewTable(history, declared, {
        search,
        beforeStep: Math.min(before, run.progress.step),
      });
    return exportedTable(history, await namedTable(open, path.table!), {
      search,
      beforeStep: before,
    });
  }

  async function download({ path }: ApiRequest): Promise<Download> {
    const open = await runs.open(path.run!);
    const { id } = open.run;
    const table = await exportNameOf(open, path.table!);
    const { exportRun } = await import('../../service/export.js');
    return new Download(`${id}-${table}.csv`, 'text/csv', (out) =>
      exportRun(session, id, { format: 'csv', table, out }),
    );
  }

  return {
    'GET /api/runs/:run/tables': async ({ path }): Promise<TableInfo[]> => {
      const { catalogue, run } = await runs.open(path.run!);
      const tables = await catalogue.tables(run);
      return Array.from(tables, ([name, { description, topic }]) => ({ name, description, topic }));
    },
    'GET /api/runs/:run/tables/:table': async (request) => {
      const { format, ...query } = request.input(pageSchema);
      return format === 'csv' ? download(request) : pageOf(await openTable(request), query);
    },
    'GET /api/runs/:run/tables/:table/plot': async (request) =>
      plotOf(await openTable(request), request.input(plotSchema)),
  };
}

async function declaredTable({ history }: OpenRun, name: string): Promise<ViewTable | undefined> {
  if (!/^\d+$/.test(name)) return undefined;
  return (await kindOf(history))?.kind.view?.tables?.[Number(name)];
}

async function namedTable({ catalogue, run }: OpenRun, name: string): Promise<ExportTable> {
  const table = (await catalogue.tables(run)).get(name);
  if (table) return table;
  throw new HttpError(404, `Run "${run.id}" has no table ${name}.`);
}

/** A kind's table is exported as that of its topic or, if the topic has none, among all `notes`. */
async function exportNameOf(open: OpenRun, name: string): Promise<string> {
  const declared = await declaredTable(open, name);
  if (!declared) return namedTable(open, name).then(() => name);
  const tables = [...(await open.catalogue.tables(open.run))];
  return tables.find(([, { topic }]) => topic === declared.topic)?.[0] ?? 'notes';
}
