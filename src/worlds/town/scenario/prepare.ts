import { InputError } from '../../../../domain/errors.js';
import type { Resident, TownSpec } from '../rules/spec.js';
import { NameIndex } from '../../../../infra/files/nameIndex.js';
import type { Person } from '../../../scenarios/population/load.js';
import { resizeTown } from './grow/resize.js';
import { loadTown, type LoadedTown } from './load.js';
import { placeResidents } from './placeResidents.js';
import { phonesSchema, type TownScenario } from './schema.js';
import type { ScenarioFiles } from '../../../scenarios/kind.js';

const DEFAULT_START = '2031-05-16T07:00:00';

export async function prepareTown(written: TownScenario, files: ScenarioFiles): Promise<TownSpec> {
  const scenario = await loadTown(written, files);
  const { phones, rows, secondsPerStep, start = DEFAULT_START } = scenario;
  const calendar = { start: files.readTime(start, DEFAULT_START, 'start'), secondsPerStep };
  const { residents: settled, unreachable } = placeResidents(scenario, files.path);
  files.unreachable(unreachable);
  const original: TownSpec = {
    name: scenario.name,
    calendar,
    steps: scenario.steps,
    language: scenario.language,
    vision: scenario.vision,
    attention: scenario.attention,
    retention: scenario.retention,
    map: scenario.map,
    residents: settled,
    ...(phones && { phones: phonesSchema.parse(phones === true ? {} : phones) }),
  };

  const { agents = settled.length } = scenario;
  const town = resizeTown(original, agents);
  const news = newsByResident(scenario, agents, files);
  // A row's words are added last: a further district renames "White" wherever it finds the word.
  const residents = town.residents.map((resident, id) => ({
    ...withRow(resident, rows[id % settled.length]),
    memories: [...resident.memories, ...(news[id] ?? [])],
  }));

  return { ...town, residents };
}

function withRow(resident: Resident, row: Person | undefined): Resident {
  if (!row) return resident;
  const { persona, attributes } = row;
  return {
    ...resident,
    background: [resident.background, persona].filter(Boolean).join(' '),
    ...(Object.keys(attributes).length > 0 && { attributes }),
  };
}

function newsByResident(
  { residents, leftOut, seeded, news = {} }: LoadedTown,
  agents: number,
  files: ScenarioFiles,
): string[][] {
  const { path: file } = files;
  if (Object.keys(news).length === 0) return [];
  const names = [...residents.map(({ name }) => name), ...leftOut];
  const ids = new NameIndex(
    'resident',
    names.map((name, id) => [name, id]),
  );
  const known = new Map<number, string[]>();
  for (const [label, { text, knownBy }] of Object.entries(news))
    for (const id of new Set(knownBy.map((name) => ids.get(name, `${file}: news.${label}`))))
      known.set(id, [...(known.get(id) ?? []), text]);
  const present = Math.min(agents, residents.length);
  for (const id of [...known.keys()].filter((id) => id >= present)) {
    const absent = `${file}: ${names[id]} knows news, but is not`;
    // Where the sample changes with the seed, some runs would have the news and others not.
    if (seeded)
      throw new InputError(`${absent} in this seed's sample. Fix the sample with "sample.seed".`);
    files.warn(`${absent} among the ${present} residents of this run.`);
  }
  return residents.map((_, id) => known.get(id) ?? []);
}
