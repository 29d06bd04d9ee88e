import { basename, resolve } from 'node:path';
import { checkValue } from '../../../../../infra/files/documents/document.js';
import { readMaze } from '../mapFiles/maze.js';
import { withHistory } from '../history.js';
import { buildMap } from '../map/build.js';
import { PlaceIndex } from '../places.js';
import { PERCEPTION, type TownScenario } from '../schema.js';
import { placeResidents } from '../placeResidents.js';
import { detectLanguage } from './language.js';
import { writtenMap } from './map.js';
import { PersonaConverter } from './residents.js';
import { readSimulation, type SavedPersona } from './simulation.js';
import { writeScenario } from './write.js';
import { scenarioSchema } from '../../../../scenarios/scenario.js';
import town from '../../index.js';
import type { ImportOptions, Imported } from './options.js';

const SECONDS_A_DAY = 86_400;

/** Writes a simulation and its maze as one scenario file, which runs for a day. */
export async function importGenerativeAgents(
  folder: string,
  options: ImportOptions,
): Promise<Imported> {
  const warnings: string[] = [];
  const { start, secondsPerStep, personas } = await readSimulation(folder, warnings);
  const map = await readMaze(options.maze);
  const places = new PlaceIndex(map);
  const converter = new PersonaConverter(places, warnings);
  const converted = personas.map((persona) => converter.resident(persona));
  const residents =
    options.history === undefined
      ? converted
      : await withHistory(converted, options.history, warnings);

  const prose = personas.map((own) => `${own.learned} ${own.currently}`).join(' ');
  const placeNames = map.rooms.map(({ building, name }) => `${building} ${name}`).join(' ');
  const written = {
    world: 'town',
    name: basename(resolve(folder)),
    start: start.replace('T', ' '),
    secondsPerStep,
    steps: Math.ceil(SECONDS_A_DAY / secondsPerStep),
    language: options.language ?? detectLanguage(prose, placeNames, warnings),
    vision: options.vision ?? Math.max(1, largest(personas, 'vision', warnings)),
    attention: Math.max(1, largest(personas, 'attention', warnings)),
    retention: largest(personas, 'retention', warnings),
    residents,
    map: writtenMap(places),
  } satisfies TownScenario & { world: string };
  // Nothing is written that would not load.
  const built = buildMap(written.map, options.maze);
  checkValue(written, scenarioSchema(town), `The scenario made from ${folder}`);
  const files = { map: options.maze, residents: folder };
  warnings.push(...placeResidents({ map: built, residents, files }, folder).unreachable);
  await writeScenario(written, options.out, options.force ?? false);
  return {
    out: options.out,
    start,
    steps: written.steps,
    language: written.language,
    vision: written.vision,
    residents: residents.length,
    memories: residents.reduce((sum, { memories = [] }) => sum + memories.length, 0),
    rooms: map.rooms.length,
    objects: map.objects.length,
    warnings,
  };
}

const PERSONA_FIELDS = {
  vision: 'vision_r',
  attention: 'att_bandwidth',
  retention: 'retention',
} as const;

/** A town has one value of each perception setting, so the largest among the personas is taken. */
function largest(
  personas: readonly SavedPersona[],
  setting: keyof typeof PERCEPTION,
  warnings: string[],
): number {
  const field = PERSONA_FIELDS[setting];
  const values = new Set(personas.map((persona) => persona[field] ?? PERCEPTION[setting]));
  const value = Math.max(...values);
  if (values.size > 1)
    warnings.push(
      `The personas differ in ${field}. All get ${value}; ${setting} in the scenario sets another.`,
    );
  return value;
}
