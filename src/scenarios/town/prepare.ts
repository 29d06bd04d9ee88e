import { parse } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InputError } from '../../../domain/errors.js';
import type { TownSpec } from '../../../domain/worlds/town/spec.js';
import { NameIndex } from '../../../infra/files/nameIndex.js';
import { MAX_AGENTS } from '../../../infra/files/limits.js';
import { parseMomentOnDay } from '../../../infra/files/values.js';
import { PACKAGE_ROOT } from '../../util/version.js';
import { resolveInterventions } from '../interventions.js';
import type { PreparedWorld, ScenarioOptions } from '../prepared.js';
import { resizeTown } from './grow/resize.js';
import { loadTown, type LoadedTown } from './load.js';
import { placeResidents } from './placeResidents.js';

const SHIPPED_TOWN = fileURLToPath(new URL('examples/town/town.yaml', PACKAGE_ROOT));
const DEFAULT_START = '2031-05-16T07:00:00';

/** Reads a scenario, or without a path the shipped town. */
export async function prepareTown(
  path: string | undefined,
  options: ScenarioOptions,
): Promise<PreparedWorld> {
  const file = path ?? SHIPPED_TOWN;
  const warnings: string[] = [];
  const scenario = await loadTown(file, options.overrides ?? {}, warnings);
  const { steps, language, vision, attention, retention, map, models, seed } = scenario;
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
  };
  const agents = options.agents ?? scenario.agents ?? original.residents.length;
  if (!Number.isInteger(agents) || agents < 1 || agents > MAX_AGENTS)
    throw new InputError(`A town has from 1 to ${MAX_AGENTS} residents, not ${agents}.`);

  const town = resizeTown(original, agents);
  const news = newsByResident(scenario, file);
  const residents = town.residents.map((resident, id) => ({
    ...resident,
    memories: [...resident.memories, ...(news[id] ?? [])],
  }));
  for (const { name } of original.residents.filter((_, id) => id >= agents && news[id]!.length > 0))
    warnings.push(`${file}: ${name} knows news, but is not among the first ${agents} residents.`);

  const source = { kind: 'town', spec: { ...town, residents } satisfies TownSpec };
  const interventions = resolveInterventions(
    scenario.interventions,
    { source, members: residents, calendar: town.calendar, defaultStep: 0 },
    scenario.files.interventions,
  );
  return { source, interventions, models, seed, warnings, unreachable };
}

function newsByResident({ residents, news = {} }: LoadedTown, file: string): string[][] {
  const known = residents.map((): string[] => []);
  const people = new NameIndex(
    'resident',
    residents.map(({ name }, id) => [name, known[id]!]),
  );
  for (const [label, { text, knownBy }] of Object.entries(news))
    for (const own of new Set(knownBy.map((name) => people.get(name, `${file}: news.${label}`))))
      own.push(text);
  return known;
}
