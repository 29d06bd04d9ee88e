import { parse } from 'node:path';
import { z } from 'zod';
import { InputError } from '../../../../domain/errors.js';
import { createRandom, type Random } from '../../../../domain/random.js';
import { createOpinion } from '../rules/opinion.js';
import type { OpinionPerson, OpinionSpec } from '../rules/spec.js';
import { readDocument } from '../../../../infra/files/documents/document.js';
import { resolveBeside } from '../../../../infra/files/folder.js';
import { describeDropped } from '../../../../infra/files/graphs/network.js';
import { isTable, readRows } from '../../../../infra/files/table.js';
import { readText } from '../../../../infra/files/text.js';
import { readInterventionEntries, resolveInterventions } from '../../../scenarios/interventions.js';
import { applyOverrides } from '../../../scenarios/overrides.js';
import { loadPopulation } from '../../../scenarios/population/load.js';
import { weighting } from '../../../scenarios/population/settings.js';
import type { PreparedWorld, ScenarioOptions } from '../../../scenarios/prepared.js';
import { opinionSchema, type OpinionScenario } from './schema.js';
import { readSociety, type Society } from './society.js';

const STANCES: Record<OpinionScenario['stances'], (random: Random) => number> = {
  spread: (random) => random.integer(-50, 50) / 50,
  polarised: (random) => (random.pick([-1, 1]) * random.integer(25, 50)) / 50,
  undecided: (random) => random.integer(-10, 10) / 50,
};

/** Reads a scenario with `world: opinion`. The run stores the graph and the people as they are drawn. */
export async function prepareOpinion(
  path: string,
  sizing: ScenarioOptions,
): Promise<PreparedWorld> {
  const written = await readDocument(path, opinionSchema);
  const overrides = Object.entries({
    ...sizing.overrides,
    agents: sizing.agents ?? sizing.overrides?.agents,
  }).filter(([, value]) => value !== undefined);
  const scenario = applyOverrides(written, opinionSchema, overrides, path);

  const { topic, language, steps, visitEvery, postChance, feedSize } = scenario;
  const runSeed = sizing.seed ?? scenario.seed ?? 1;
  const society = await readSociety(scenario, path, runSeed);
  const { network, given, seeded } = society;
  const { space } = network;
  const isDirected = scenario.directed ?? network.directed;
  const personas = await readPersonas(scenario, path);
  const spec: OpinionSpec = {
    name: scenario.name ?? parse(path).name,
    ...{ topic, language, steps, visitEvery, postChance, feedSize, space },
    people: space.nodes.map((name, node) => {
      const random = createRandom(scenario.populationSeed, 'person', name);
      const stance = STANCES[scenario.stances](random);
      const drawn = personas && !given[node]!.persona ? random.pick(personas) : undefined;
      return { stance, persona: undefined, ...drawn, ...given[node] };
    }),
    ...(isDirected && network.directed !== false && { follows: followsOf(network) }),
  };
  const dropped = describeDropped(society.networkPath, network);
  const warnings = [
    ...society.warnings,
    ...(isDirected === undefined && dropped.directions
      ? [`${dropped.directions} To keep their directions, write "directed: true".`]
      : []),
    ...(dropped.weights ? [dropped.weights] : []),
  ];

  const source = { kind: 'opinion', spec };
  const world = createOpinion(spec);
  const { interventions: entries = [], models, seed } = scenario;
  const interventions = resolveInterventions(
    typeof entries === 'string'
      ? await readInterventionEntries(resolveBeside(path, entries))
      : entries,
    { source, members: world.members, defaultStep: 0 },
    typeof entries === 'string' ? resolveBeside(path, entries) : path,
  );
  return {
    source,
    interventions,
    models,
    seed,
    warnings,
    ...weighting(scenario),
    ...(seeded && { seeded, seed: runSeed }),
  };
}

function followsOf({ space, ties }: Society['network']): number[][] {
  const follows = space.nodes.map((): number[] => []);
  for (const [from, to] of ties) follows[from]!.push(to);
  return follows;
}

type Persona = Pick<OpinionPerson, 'persona' | 'attributes'>;

/** The list as written, or the file that its one item names: a persona on each line, or a table of people. */
async function readPersonas(
  scenario: OpinionScenario,
  path: string,
): Promise<Persona[] | undefined> {
  const { personas } = scenario;
  const isFile = (text: string): boolean => isTable(text) || /\.(jsonl?|ya?ml|md)$/i.test(text);
  if (!personas?.every(isFile)) return personas?.map((persona) => ({ persona }));
  const read: Persona[] = [];
  for (const file of personas.map((name) => resolveBeside(path, name))) {
    const texts = (await readTexts(file))?.filter(Boolean);
    if (texts?.length === 0)
      throw new InputError(`${file} holds no persona. Write one on each line.`);
    const request = { ...scenario, scenarioPath: path, agents: undefined, sample: undefined };
    const people =
      texts?.map((persona) => ({ persona, attributes: undefined })) ??
      (await loadPopulation(file, request)).people;
    for (const { persona, attributes } of people)
      read.push({ persona, ...(attributes && { attributes }) });
  }
  return read;
}

/** Nothing where the file has several columns. A first line of a word or two is a heading. */
async function readTexts(file: string): Promise<string[] | undefined> {
  if (/\.(txt|md)$/i.test(file))
    return (await readText(file)).split('\n').map((line) => line.trim());
  if (/\.jsonl$/i.test(file)) return undefined;
  if (!isTable(file))
    return z.array(z.string()).safeParse(await readDocument(file, z.unknown())).data;
  const rows = await readRows(file);
  if (rows.some(({ cells }) => cells.length > 1)) return undefined;
  const texts = rows.map(({ cells }) => cells[0]!);
  return /^\S+( \S+)?(?<!\.)$/.test(texts[0] ?? '') ? texts.slice(1) : texts;
}
