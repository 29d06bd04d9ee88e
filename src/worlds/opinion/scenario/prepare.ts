import { z, type ScenarioFiles } from 'metropolis';
import { InputError } from '../../../../domain/errors.js';
import { createRandom, type Random } from '../../../../domain/random.js';
import type { OpinionPerson, OpinionSpec } from '../rules/spec.js';
import { readDocument } from '../../../../infra/files/documents/document.js';
import { describeDropped } from '../../../../infra/files/graphs/network.js';
import { isTable, readRows } from '../../../../infra/files/table.js';
import { readText } from '../../../../infra/files/text.js';
import { type OpinionScenario } from './schema.js';
import { readSociety, type Society } from './society.js';

const STANCES: Record<OpinionScenario['stances'], (random: Random) => number> = {
  spread: (random) => random.integer(-50, 50) / 50,
  polarised: (random) => (random.pick([-1, 1]) * random.integer(25, 50)) / 50,
  undecided: (random) => random.integer(-10, 10) / 50,
};

/** The run stores the graph and the people as they are drawn. */
export async function prepareOpinion(
  scenario: OpinionScenario,
  files: ScenarioFiles,
): Promise<OpinionSpec> {
  const { network, networkPath, given } = await readSociety(scenario, files);
  const { space } = network;
  const isDirected = scenario.directed ?? network.directed;
  const personas = await readPersonas(scenario, files);

  const dropped = describeDropped(networkPath, network);
  if (isDirected === undefined && dropped.directions)
    files.warn(`${dropped.directions} To keep their directions, write "directed: true".`);
  if (dropped.weights) files.warn(dropped.weights);

  return {
    name: scenario.name,
    topic: scenario.topic,
    language: scenario.language,
    steps: scenario.steps,
    visitEvery: scenario.visitEvery,
    postChance: scenario.postChance,
    feedSize: scenario.feedSize,
    space,
    people: space.nodes.map((name, node) => {
      const random = createRandom(scenario.populationSeed, 'person', name);
      const stance = STANCES[scenario.stances](random);
      const drawn = personas && !given[node]!.persona ? random.pick(personas) : undefined;
      return { stance, persona: undefined, ...drawn, ...given[node] };
    }),
    ...(isDirected && network.directed !== false && { follows: followsOf(network) }),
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
  { personas }: OpinionScenario,
  files: ScenarioFiles,
): Promise<Persona[] | undefined> {
  const isFile = (text: string): boolean => isTable(text) || /\.(jsonl?|ya?ml|md)$/i.test(text);
  if (!personas?.every(isFile)) return personas?.map((persona) => ({ persona }));
  const read: Persona[] = [];
  for (const name of personas) {
    const file = files.resolve(name);
    const texts = (await readTexts(file))?.filter(Boolean);
    if (texts?.length === 0)
      throw new InputError(`${file} holds no persona. Write one on each line.`);
    const people =
      texts?.map((persona) => ({ persona, attributes: undefined })) ??
      (await files.readPeople(name, { everyRow: true })).people;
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
