import type { Store } from '../../../actors/ports/store.js';
import type { Column, Columns, Row } from '../../../infra/tables/columns.js';
import { counted } from '../../util/format.js';
import type { StudyOutline } from '../reader/studies.js';
import { ExportedRun } from './exportedRun.js';
import { tablesOf } from './tables/catalogue.js';
import { cellOf, FieldColumns, widen } from './tables/fields.js';
import { integer, text, type ExportTable } from './tables/table.js';

/** A table's own column gets this in front, where the study has one of its name. */
const OWN_PREFIX = 'row_';

/**
 * Each table across a study's runs, with the run, condition, grid point and seed in every row. Runs
 * are opened one at a time, for the columns and again for the rows, since a study may have thousands.
 */
export async function studyTables(
  store: Store,
  study: StudyOutline,
  warnings: Set<string>,
  wanted?: string,
): Promise<Map<string, ExportTable>> {
  const design = designOf(study);
  const stored = new Set((await store.runs()).flatMap(({ id, deleted }) => (deleted ? [] : id)));
  const planned = study.runs.filter(({ isSharedPast }) => !isSharedPast);
  const runs = planned.filter(({ id }) => stored.has(id));
  if (runs.length < planned.length) {
    const missing = counted(planned.length - runs.length, 'run');
    warnings.add(`The store lacks ${missing} of study "${study.name}". Run the study to add them.`);
  }

  const merged = new Map<string, { description: string; columns: Map<string, Column> }>();
  for (const { id } of runs) {
    const exported = await ExportedRun.open(store, id, warnings);
    for (const [name, table] of await tablesOf(exported, wanted)) {
      if (!merged.has(name)) merged.set(name, { ...table, columns: new Map() });
      const { columns } = merged.get(name)!;
      for (const [key, { type, description }] of Object.entries(table.columns))
        columns.set(key, { description, type: widen(columns.get(key)?.type, type)! });
    }
  }

  const acrossRuns = (name: string, description: string, own: Map<string, Column>): ExportTable => {
    const fields = Array.from(own, ([key, column]) => {
      let heading = key;
      while (Object.hasOwn(design.columns, heading) || (heading !== key && own.has(heading)))
        heading = OWN_PREFIX + heading;
      return { key, heading, column };
    });
    const columns = Object.fromEntries(fields.map(({ heading, column }) => [heading, column]));
    async function* rows(): AsyncIterable<Row[]> {
      for (const run of runs) {
        const tables = await tablesOf(await ExportedRun.open(store, run.id, warnings), name);
        const whose = design.cellsOf(run);
        for await (const page of tables.get(name)?.rows() ?? []) {
          yield page.map((row) => {
            const cells = { ...whose };
            for (const { key, heading, column } of fields)
              cells[heading] = Object.hasOwn(row, key) ? cellOf(row[key], column.type) : null;
            return cells;
          });
        }
      }
    }
    return { description, columns: { ...design.columns, ...columns }, rows };
  };
  return new Map(
    Array.from(merged, ([name, { description, columns }]) => [
      name,
      acrossRuns(name, description, columns),
    ]),
  );
}

/** The columns that say which run of the study a row is from. */
function designOf({ cells }: StudyOutline): {
  columns: Columns;
  cellsOf: (run: StudyOutline['runs'][number]) => Row;
} {
  const points = cells.map(({ parameters = {} }) =>
    Object.fromEntries(Object.entries(parameters).map(([path, value]) => [`grid.${path}`, value])),
  );
  const fields = new FieldColumns();
  for (const point of points) fields.observe(point);
  const grid = fields.layOut({}, '', () => "A setting that the study's grid varies.");
  return {
    columns: {
      run: text("The id of the study's run."),
      condition: text("The condition's name."),
      ...grid.columns,
      seed: integer("The run's seed."),
    },
    cellsOf: ({ id, cell, seed }) => {
      return { run: id, condition: cells[cell]!.condition, ...grid.cellsOf(points[cell]), seed };
    },
  };
}
