import { stat } from 'node:fs/promises';
import type { z } from 'zod';
import type { TownMap } from '../rules/spec.js';
import { readDocument } from '../../../../infra/files/documents/document.js';
import { readMaze } from './mapFiles/maze.js';
import { readTiled } from './mapFiles/tiled.js';
import { NameIndex } from '../../../../infra/files/nameIndex.js';
import { readText } from '../../../../infra/files/text.js';
import { forgetting } from './grow/resize.js';
import { withHistory } from './history.js';
import { buildMap } from './map/build.js';
import { mapSchema } from './map/schema.js';
import { readTownPeople, withHomes, type TownPeople } from './people.js';
import type { WrittenResident } from './residentSchema.js';
import { type TownScenario } from './schema.js';
import type { ScenarioFiles } from '../../../scenarios/kind.js';

type FileField = 'map' | 'residents';
type Files = Readonly<Record<FileField, string>>;

/** A scenario with the files that it names read into it. */
export interface LoadedTown extends Omit<TownScenario, FileField>, TownPeople {
  readonly map: TownMap;
  /** The file that each field came from, for messages. */
  readonly files: Files;
}

export async function loadTown(written: TownScenario, reader: ScenarioFiles): Promise<LoadedTown> {
  const fileOf = (field: unknown): string =>
    typeof field === 'string' ? reader.resolve(field) : reader.path;
  const files = { map: fileOf(written.map), residents: fileOf(written.residents) };

  const read = await readTownPeople(written, reader);
  const isMapInFile = typeof written.map === 'string';
  const readForeign = isMapInFile && (await foreignReader(files.map));
  const scenario = reader.inline<TownScenario>({
    residents: [...read.residents],
    ...(isMapInFile && !readForeign && { map: await readDocument(files.map, mapSchema) }),
  });

  let residents = scenario.residents as readonly WrittenResident[];
  if (scenario.history !== undefined) {
    const warnings: string[] = [];
    const history = reader.resolve(scenario.history);
    residents = await withHistory(residents, history, warnings, read.leftOut);
    for (const warning of warnings) reader.warn(warning);
  }
  const people = {
    ...read,
    residents: forgetting(withContacts(residents, read, files), read.leftOut),
  };
  const loaded = { ...scenario, ...people, name: written.name, files };
  if (scenario.map === undefined)
    return {
      ...loaded,
      ...(await import('./generate/generate.js')).generateTown(people, files.residents),
    };
  const map = readForeign
    ? await readForeign(files.map)
    : buildMap(scenario.map as z.infer<typeof mapSchema>, files.map);
  return { ...loaded, map, residents: withHomes(people, map, reader) };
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
