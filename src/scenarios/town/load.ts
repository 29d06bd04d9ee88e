import { stat } from 'node:fs/promises';
import { z } from 'zod';
import type { TownMap } from '../../../domain/worlds/town/spec.js';
import { readDocument } from '../../../infra/files/documents/document.js';
import { resolveBeside } from '../../../infra/files/folder.js';
import { readMaze } from '../../../infra/files/maps/maze.js';
import { readTiled } from '../../../infra/files/maps/tiled.js';
import { isTable } from '../../../infra/files/table.js';
import { readText } from '../../../infra/files/text.js';
import { readInterventionEntries, type InterventionEntry } from '../interventions.js';
import { applyOverrides } from '../overrides.js';
import { withHistory } from './history.js';
import { buildMap } from './map/build.js';
import { mapSchema } from './map/schema.js';
import { residentSchema, type WrittenResident } from './residentSchema.js';
import { townSchema, type TownScenario } from './schema.js';
import { readResidentTable } from './tables.js';

const FILE_FIELDS = ['map', 'residents', 'interventions'] as const;
type FileField = (typeof FILE_FIELDS)[number];
type Files = Readonly<Record<FileField, string>>;

/** A scenario with the files that it names read into it. */
export interface LoadedTown extends Omit<TownScenario, FileField> {
  readonly map: TownMap;
  readonly residents: readonly WrittenResident[];
  readonly interventions: readonly InterventionEntry[];
  /** The file that each field came from, for messages. */
  readonly files: Files;
}

export async function loadTown(
  path: string,
  overrides: Readonly<Record<string, unknown>>,
  warnings: string[],
): Promise<LoadedTown> {
  const settings = Object.entries(overrides);
  // Overriding a whole field can change which file is read, so that comes before the reading. A
  // dotted path can point into such a file, so that comes after.
  const whole = settings.filter(([key]) => !key.includes('.'));
  const dotted = settings.filter(([key]) => key.includes('.'));

  const written = applyOverrides(await readDocument(path, townSchema), townSchema, whole, path);
  const fileOf = (field: FileField): string =>
    typeof written[field] === 'string' ? resolveBeside(path, written[field]) : path;
  const files = Object.fromEntries(FILE_FIELDS.map((field) => [field, fileOf(field)])) as Files;
  const inlined = { ...written };
  if (typeof written.residents === 'string')
    inlined.residents = await readResidents(files.residents, warnings);
  if (typeof written.interventions === 'string')
    inlined.interventions = await readInterventionEntries(files.interventions);
  const readForeign = typeof written.map === 'string' && (await foreignReader(files.map));
  if (typeof written.map === 'string' && !readForeign)
    inlined.map = await readDocument(files.map, mapSchema);

  const scenario = applyOverrides(inlined, townSchema, dotted, path);
  const residents = scenario.residents as WrittenResident[];
  return {
    ...scenario,
    map: readForeign
      ? await readForeign(files.map)
      : buildMap(scenario.map as z.infer<typeof mapSchema>, files.map),
    residents:
      scenario.history === undefined
        ? residents
        : await withHistory(residents, resolveBeside(path, scenario.history), warnings),
    interventions: (scenario.interventions ?? []) as InterventionEntry[],
    files,
  };
}

function readResidents(path: string, warnings: string[]): Promise<WrittenResident[]> {
  return isTable(path)
    ? readResidentTable(path, warnings)
    : readDocument(path, z.array(residentSchema).min(1));
}

/** The reader of a map in another program's format. */
async function foreignReader(path: string): Promise<typeof readTiled | undefined> {
  if ((await stat(path).catch(() => undefined))?.isDirectory()) return readMaze;
  if (/\.tm[jx]$/i.test(path)) return readTiled;
  return /\.json$/i.test(path) && /"layers"\s*:/.test(await readText(path)) ? readTiled : undefined;
}
