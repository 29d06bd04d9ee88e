import { parse } from 'node:path';
import { InputError } from '../../../domain/errors.js';
import { createRandom, type Random } from '../../../domain/random.js';
import { smallWorld, preferentialAttachment } from '../../../domain/worlds/opinion/graphs.js';
import { createOpinion } from '../../../domain/worlds/opinion/opinion.js';
import type { OpinionSpec, OpinionPerson } from '../../../domain/worlds/opinion/spec.js';
import { NameIndex, requireDistinct } from '../../../infra/files/nameIndex.js';
import { checkValue, readDocument } from '../../../infra/files/documents/document.js';
import { resolveBeside } from '../../../infra/files/folder.js';
import { readNetwork, type NetworkFile } from '../../../infra/files/graphs/network.js';
import { matchName } from '../../../infra/files/names.js';
import { readInterventionEntries, resolveInterventions } from '../interventions.js';
import { applyOverrides } from '../overrides.js';
import type { PreparedWorld, ScenarioOptions } from '../prepared.js';
import { opinionSchema, personSchema, type OpinionScenario } from './schema.js';

const GENERATED_PEOPLE = 100;
const MAX_GENERATED_TIES = 5_000_000;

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

  const { network, topic, language, steps, visitEvery, postChance, feedSize } = scenario;
  const graphFile = typeof network === 'string' ? resolveBeside(path, network) : path;
  const whole =
    typeof network === 'string' ? await readNetwork(graphFile) : generate(scenario, network, path);
  const space = firstNodes(whole.space, scenario.agents, graphFile);
  const spec: OpinionSpec = {
    name: scenario.name ?? parse(path).name,
    ...{ topic, language, steps, visitEvery, postChance, feedSize, space },
    people: peopleOf(scenario, whole, path, graphFile).slice(0, space.nodes.length),
  };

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
  return { source, interventions, models, seed, warnings: [] };
}

function generate(
  { agents = GENERATED_PEOPLE, populationSeed }: OpinionScenario,
  { shape, contacts, shortcuts }: Exclude<OpinionScenario['network'], string>,
  path: string,
): NetworkFile {
  if ((agents * contacts) / 2 > MAX_GENERATED_TIES) {
    throw new InputError(
      `${path}: ${agents} people with ${contacts} contacts are over the limit of ${MAX_GENERATED_TIES} ties. Lower one of the two.`,
    );
  }
  const random = createRandom(populationSeed, 'graph');
  const nodes = Array.from({ length: agents }, (_, node) => `user${node + 1}`);
  const edges =
    shape === 'hubs'
      ? preferentialAttachment(agents, contacts, random)
      : smallWorld(agents, contacts, shortcuts, random);
  return { space: { kind: 'network', nodes, edges }, attributes: {}, ties: edges };
}

function firstNodes(
  { nodes, edges }: NetworkFile['space'],
  count = nodes.length,
  file: string,
): NetworkFile['space'] {
  if (count > nodes.length) {
    throw new InputError(
      `${file} has ${nodes.length} people, and cannot grow to ${count}. Ask for fewer, or generate a graph with "network: { shape: clustered }".`,
    );
  }
  const kept = edges.filter(([a, b]) => a < count && b < count);
  return { kind: 'network', nodes: nodes.slice(0, count), edges: kept };
}

/** The scenario's `people` override the graph's attributes. What neither gives is drawn at random. */
function peopleOf(
  { people = [], personas, stances, populationSeed }: OpinionScenario,
  { space, attributes }: NetworkFile,
  path: string,
  graphFile: string,
): OpinionPerson[] {
  requireDistinct(people, 'people', path);
  const nodes = new NameIndex(
    'person',
    space.nodes.map((name) => [name, name]),
  );
  const named = new Map(
    people.map(({ name, ...person }) => [nodes.get(name, `${path}: people`), person]),
  );
  return space.nodes.map((name) => {
    const random = createRandom(populationSeed, 'person', name);
    const drawn = { stance: STANCES[stances](random), persona: personas && random.pick(personas) };
    const given = Object.entries(attributes[name] ?? {}).filter(
      ([key, value]) => value !== '' && matchName(key, Object.keys(personSchema.shape)),
    );
    const inGraph =
      given.length > 0 &&
      checkValue(Object.fromEntries(given), personSchema, `${graphFile}, node "${name}"`);
    return { ...drawn, ...inGraph, ...named.get(name) };
  });
}
