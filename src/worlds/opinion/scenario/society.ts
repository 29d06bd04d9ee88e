import { InputError } from '../../../../domain/errors.js';
import { createRandom } from '../../../../domain/random.js';
import { preferentialAttachment, smallWorld } from '../rules/graphs.js';
import type { OpinionPerson } from '../rules/spec.js';
import { checkValue } from '../../../../infra/files/documents/document.js';
import { GraphBuilder } from '../../../../infra/files/graphs/graphBuilder.js';
import { readNetwork, type NetworkFile } from '../../../../infra/files/graphs/network.js';
import { formatNames, NameIndex, requireDistinct } from '../../../../infra/files/nameIndex.js';
import { matchName } from '../../../../infra/files/names.js';
import { personSchema, type OpinionScenario } from './schema.js';
import type { People, ScenarioFiles } from '../../../scenarios/kind.js';

/** Who is in an opinion world, with what the files say of each. */
export interface Society {
  readonly network: Omit<NetworkFile, 'attributes'>;
  /** The file that the ties come from. */
  readonly networkPath: string;
  /** By node. */
  readonly given: readonly Partial<OpinionPerson>[];
}

const GENERATED_PEOPLE = 100;
const MAX_GENERATED_TIES = 5_000_000;
const DEFAULT_NETWORK = { shape: 'clustered', contacts: 6, shortcuts: 0.05 } as const;

/** A table of people says who is there. Without one, the network does. */
export async function readSociety(
  scenario: OpinionScenario,
  files: ScenarioFiles,
): Promise<Society> {
  const { path } = files;
  const { people = [], network, agents } = scenario;
  if (typeof people === 'string') return fromTable(scenario, people, files);
  if (network === undefined) {
    throw new InputError(
      `${path}: network is missing. Give the path of one, "{ shape: clustered }", or a table as "people".`,
    );
  }
  const networkPath = typeof network === 'string' ? files.resolve(network) : path;
  const names = Array.from({ length: agents ?? GENERATED_PEOPLE }, (_, node) => `user${node + 1}`);
  const whole =
    typeof network === 'string'
      ? await readNetwork(networkPath, { follows: scenario.directed })
      : generate(scenario, names, path);
  const { nodes } = whole.space;
  if ((agents ?? 0) > nodes.length) {
    throw new InputError(
      `${networkPath} has ${nodes.length} people, and cannot grow to ${agents}. Ask for fewer, or generate a graph with "network: { shape: clustered }".`,
    );
  }
  requireDistinct(people, 'people', path);
  const index = new NameIndex('person', new Set(nodes).entries());
  for (const [name, { id }] of Object.entries(whole.attributes))
    if (id !== undefined && index.find(id) === undefined) index.add(id, name);
  const listed = new Map(
    people.map(({ name, ...person }) => [index.get(name, `${path}: people`), person]),
  );
  const kept = nodes.slice(0, agents);
  const inGraph = nodePeople(whole, kept, networkPath);
  return {
    network:
      kept.length < nodes.length
        ? subgraph(whole, kept, (node) => (node < kept.length ? node : undefined))
        : whole,
    networkPath,
    given: kept.map((name, node) => ({ ...inGraph[node], ...listed.get(name) })),
  };
}

async function fromTable(
  scenario: OpinionScenario,
  file: string,
  files: ScenarioFiles,
): Promise<Society> {
  const { path } = files;
  const { network } = scenario;
  const table = files.resolve(file);
  const population = await files.readPeople(file, {
    fields: personSchema.omit({ persona: true }),
    repeatRows: typeof network !== 'string',
  });
  const { people } = population;
  const names = people.map(({ name }) => name);
  const given = people.map(({ persona, attributes, fields }) => ({
    ...(persona && { persona }),
    attributes,
    ...fields,
  }));
  const society = { networkPath: table, given };
  if (typeof network !== 'string') {
    if (network || !people[0]!.follows)
      return { ...society, network: generate(scenario, names, path) };
    const ties = people.flatMap(({ follows = [] }, from) =>
      follows.map((to) => [from, to] as const),
    );
    return { ...society, network: subgraph({ ties, directed: true }, names, (node) => node) };
  }

  const networkPath = files.resolve(network);
  const whole = await readNetwork(networkPath, { follows: scenario.directed });
  const personAt = matchNodes(whole, population, `${networkPath} and ${table}`, files);
  whole.space.nodes.forEach((name, node) => {
    const person = personAt[node];
    if (person === undefined) return;
    const { attributes, ...inGraph } = nodePeople(whole, [name], networkPath)[0]!;
    given[person] = {
      ...inGraph,
      ...given[person]!,
      attributes: { ...attributes, ...given[person]!.attributes },
    };
  });
  return { ...society, networkPath, network: subgraph(whole, names, (node) => personAt[node]) };
}

/** For each node, its place among the people. */
function matchNodes(
  network: NetworkFile,
  { people, nameNodes }: People<unknown>,
  where: string,
  files: ScenarioFiles,
): (number | undefined)[] {
  const { space } = network;
  const names = nameNodes(network);
  const places = new Map<string | undefined, number>(people.map(({ name }, at) => [name, at]));
  const best = names.map((name) => places.get(name));
  if (best.every((place) => place === undefined)) {
    throw new InputError(
      `${where} have nobody in common. The nodes are ${formatNames(space.nodes)}. Give the table a column with those names or ids.`,
    );
  }
  const matched = new Set(best);
  const untied = people.filter((_, at) => !matched.has(at)).map(({ name }) => name);
  if (untied.length > 0)
    files.warn(`${where}: no node stands for ${formatNames(untied)}, who will have no tie.`);
  const rowless = space.nodes.filter((_, node) => names[node] === undefined);
  if (rowless.length > 0)
    files.warn(
      `${where}: these nodes are not among the people, and are left out with their ties: ${formatNames(rowless)}.`,
    );
  return best;
}

/** The ties among some nodes, which get new places. */
function subgraph(
  { ties, weights, directed }: Pick<NetworkFile, 'ties' | 'weights' | 'directed'>,
  nodes: readonly string[],
  placeOf: (node: number) => number | undefined,
): Society['network'] {
  const graph = new GraphBuilder();
  ties.forEach((tie, at) => {
    const [from, to] = tie.map(placeOf);
    if (from !== undefined && to !== undefined) graph.addEdge(from, to, { weight: weights?.[at] });
  });
  return {
    space: { kind: 'network', nodes, edges: graph.edges },
    ties: graph.ties,
    weights: graph.weights,
    directed,
  };
}

function generate(
  { network, populationSeed }: OpinionScenario,
  nodes: readonly string[],
  path: string,
): NetworkFile {
  const { shape, contacts, shortcuts } = typeof network === 'object' ? network : DEFAULT_NETWORK;
  if ((nodes.length * contacts) / 2 > MAX_GENERATED_TIES) {
    throw new InputError(
      `${path}: ${nodes.length} people with ${contacts} contacts are over the limit of ${MAX_GENERATED_TIES} ties. Lower one of the two.`,
    );
  }
  const random = createRandom(populationSeed, 'graph');
  const edges =
    shape === 'hubs'
      ? preferentialAttachment(nodes.length, contacts, random)
      : smallWorld(nodes.length, contacts, shortcuts, random);
  return { space: { kind: 'network', nodes, edges }, attributes: {}, ties: edges, directed: false };
}

/** What a graph file says of its nodes. Values that the world does not know are kept from the model. */
function nodePeople(
  { attributes }: NetworkFile,
  names: readonly string[],
  path: string,
): Partial<OpinionPerson>[] {
  const fields = Object.keys(personSchema.shape);
  return names.map((name) => {
    const [known, others]: [[string, string][], [string, string | number][]] = [[], []];
    for (const [key, value] of Object.entries(attributes[name] ?? {})) {
      const field = key === 'user_char' ? 'persona' : matchName(key, fields);
      if (field) known.push([field, value]);
      else if (value !== name)
        others.push([key, /^-?(0|[1-9]\d{0,14})(\.\d+)?$/.test(value) ? Number(value) : value]);
    }
    return {
      ...(known.length > 0 &&
        checkValue(Object.fromEntries(known), personSchema, `${path}, node "${name}"`)),
      ...(others.length > 0 && { attributes: Object.fromEntries(others) }),
    };
  });
}
