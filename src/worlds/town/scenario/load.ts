import { stat } from 'node:fs/promises';
import type { z } from 'zod';
import type { TownMap } from '../rules/spec.js';
import { readDocument } from '../../../../infra/files/documents/document.js';
import { resolveBeside } from '../../../../infra/files/folder.js';
import { readMaze } from './mapFiles/maze.js';
import { readTiled } from './mapFiles/tiled.js';
import { NameIndex } from '../../../../infra/files/nameIndex.js';
import { matchName } from '../../../../infra/files/names.js';
import { readText } from '../../../../infra/files/text.js';
import {
  readInterventionEntries,
  type InterventionEntry,
} from '../../../scenarios/interventions.js';
import { applyOverrides } from '../../../scenarios/overrides.js';
import type { ScenarioOptions } from '../../../scenarios/prepared.js';
import { forgetting } from './grow/resize.js';
import { withHistory } from './history.js';
import { buildMap } from './map/build.js';
import { mapSchema } from './map/schema.js';
import { readTownPeople, withHomes, type TownPeople } from './people.js';
import type { WrittenResident } from './residentSchema.js';
import { townSchema, type TownScenario } from './schema.js';

const FILE_FIELDS = ['map', 'residents', 'interventions'] as const;
type FileField = (typeof FILE_FIELDS)[number];
type Files = Readonly<Record<FileField, string>>;

/** A scenario with the files that it names read into it. */
export interface LoadedTown extends Omit<TownScenario, FileField>, TownPeople {
  readonly map: TownMap;
  readonly interventions: readonly InterventionEntry[];
  /** The file that each field came from, for messages. */
  readonly files: Files;
}

export async function loadTown(
  path: string,
  options: ScenarioOptions,
  warnings: string[],
): Promise<LoadedTown> {
  // An override can change which file is read and how, so most come before the reading. Those that
  // point into such a file come after it.
  const settings = Object.entries(options.overrides ?? {});
  const isInFile = ([key]: [string, unknown]): boolean =>
    key.includes('.') && matchName(key.split('.')[0]!, FILE_FIELDS) !== undefined;
  const early = settings.filter((setting) => !isInFile(setting));
  const written = applyOverrides(await readDocument(path, townSchema), townSchema, early, path);

  const fileOf = (field: FileField): string =>
    typeof written[field] === 'string' ? resolveBeside(path, written[field]) : path;
  const files = Object.fromEntries(FILE_FIELDS.map((field) => [field, fileOf(field)])) as Files;
  const read = await readTownPeople(written, path, options, warnings);
  const inlined = { ...written, residents: [...read.residents] };
  if (typeof written.interventions === 'string')
    inlined.interventions = await readInterventionEntries(files.interventions);
  const readForeign = typeof written.map === 'string' && (await foreignReader(files.map));
  if (typeof written.map === 'string' && !readForeign)
    inlined.map = await readDocument(files.map, mapSchema);

  const scenario = applyOverrides<TownScenario>(
    inlined,
    townSchema,
    settings.filter(isInFile),
    path,
  );
  let residents = scenario.residents as readonly WrittenResident[];
  if (scenario.history !== undefined) {
    const history = resolveBeside(path, scenario.history);
    residents = await withHistory(residents, history, warnings, read.leftOut);
  }
  const people = {
    ...read,
    residents: forgetting(withContacts(residents, read, files), read.leftOut),
  };
  const interventions = (scenario.interventions ?? []) as InterventionEntry[];
  const loaded = { ...scenario, ...people, interventions, files };
  if (scenario.map === undefined)
    return {
      ...loaded,
      ...(await import('./generate/generate.js')).generateTown(people, files.residents),
    };
  const map = readForeign
    ? await readForeign(files.map)
    : buildMap(scenario.map as z.infer<typeof mapSchema>, files.map);
  return { ...loaded, map, residents: withHomes(people, map, path, warnings) };
}

/** Checks the residents' contacts, and spells each as its owner does. */
function withContacts(
  residents: readonly WrittenResident[],
  { leftOut }: TownPeople,
  files: Files,
): readonly WrittenResident[] {
  if (!residents.some(({ contacts }) => contacts)) return residents;
  const everyone = [...leftOut, ...residents.map(({ name }) => name)];
  const names = new NameIndex(
    'resident',
    everyone.map((name) => [name, name]),
  );
  return residents.map((resident) => {
    const where = `${files.residents}, resident "${resident.name}", contacts`;
    const contacts = resident.contacts?.map((name) => names.get(name, where));
    return contacts ? { ...resident, contacts } : resident;
  });
}

/** The reader of a map in another program's format. */
async function foreignReader(path: string): Promise<typeof readTiled | undefined> {
  if ((await stat(path).catch(() => undefined))?.isDirectory()) return readMaze;
  if (/\.tm[jx]$/i.test(path)) return readTiled;
  return /\.json$/i.test(path) && /"layers"\s*:/.test(await readText(path)) ? readTiled : undefined;
}
