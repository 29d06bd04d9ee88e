import { parse } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InputError } from '../../../../domain/errors.js';
import type { Resident, TownSpec } from '../rules/spec.js';
import { NameIndex } from '../../../../infra/files/nameIndex.js';
import { MAX_AGENTS } from '../../../../infra/files/limits.js';
import { parseMomentOnDay } from '../../../../infra/files/values.js';
import { PACKAGE_ROOT } from '../../../util/version.js';
import { resolveInterventions } from '../../../scenarios/interventions.js';
import type { Person } from '../../../scenarios/population/load.js';
import { weighting } from '../../../scenarios/population/settings.js';
import type { PreparedWorld, ScenarioOptions } from '../../../scenarios/prepared.js';
import { resizeTown } from './grow/resize.js';
import { loadTown, type LoadedTown } from './load.js';
import { placeResidents } from './placeResidents.js';
import { phonesSchema } from './schema.js';

const SHIPPED_TOWN = fileURLToPath(new URL('examples/town/town.yaml', PACKAGE_ROOT));
const DEFAULT_START = '2031-05-16T07:00:00';

/** Reads a scenario, or without a path the shipped town. */
export async function prepareTown(
  path: string | undefined,
  options: ScenarioOptions,
): Promise<PreparedWorld> {
  const file = path ?? SHIPPED_TOWN;
  const warnings: string[] = [];
  const scenario = await loadTown(file, options, warnings);
  const { steps, language, vision, attention, retention, map, models, phones, rows } = scenario;
  const { secondsPerStep, start = DEFAULT_START } = scenario;
  const calendar = {
    start: parseMomentOnDay(start, DEFAULT_START, `${file}: start`),
    secondsPerStep,
  };
  const { residents: settled, unreachable } = placeResidents(scenario, file);
  warnings.push(...unreachable);
  const original: TownSpec = {
    name: scenario.name ?? parse(file).name,
    calendar,
    ...{ steps, language, vision, attention, retention, map },
    residents: settled,
    ...(phones && { phones: phonesSchema.parse(phones === true ? {} : phones) }),
  };
  const agents = options.agents ?? scenario.agents ?? original.residents.length;
  if (!Number.isInteger(agents) || agents < 1 || agents > MAX_AGENTS)
    throw new InputError(`A town has from 1 to ${MAX_AGENTS} residents, not ${agents}.`);

  const town = resizeTown(original, agents);
  const news = newsByResident(scenario, agents, file, warnings);
  // A row's words are added last: a further district renames "White" wherever it finds the word.
  const residents = town.residents.map((resident, id) => ({
    ...withRow(resident, rows[id % settled.length]),
    memories: [...resident.memories, ...(news[id] ?? [])],
  }));

  const source = { kind: 'town', spec: { ...town, residents } satisfies TownSpec };
  const interventions = resolveInterventions(
    scenario.interventions,
    { source, members: residents, calendar: town.calendar, defaultStep: 0 },
    scenario.files.interventions,
  );
  const { seeded } = scenario;
  const seed = seeded ? (options.seed ?? scenario.seed ?? 1) : scenario.seed;
  return {
    source,
    interventions,
    models,
    seed,
    warnings,
    unreachable,
    ...(seeded && { seeded }),
    ...weighting(scenario),
  };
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
  { residents, leftOut, seeded, sample, news = {} }: LoadedTown,
  agents: number,
  file: string,
  warnings: string[],
): string[][] {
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
    warnings.push(`${absent} ${sample ? 'in the sample' : `among the first ${agents} residents`}.`);
  }
  return residents.map((_, id) => known.get(id) ?? []);
}
