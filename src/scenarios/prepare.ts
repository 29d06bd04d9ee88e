import { stat } from 'node:fs/promises';
import { z } from 'zod';
import { InputError } from '../../domain/errors.js';
import { checkValue, readDocument } from '../../infra/files/documents/document.js';
import { isTable } from '../../infra/files/table.js';
import { assignmentSchema, withAssignment, type Assignment } from './assignment.js';
import type { PreparedWorld, ScenarioOptions } from './prepared.js';
import { WORLD_KINDS } from './registry.js';

/** What to run. With neither a scenario nor a trace, it is the shipped town. */
export interface WorldChoice extends ScenarioOptions {
  /** A scenario in YAML or JSON, or a world file in TypeScript, JavaScript or Python. */
  readonly scenario?: string;
  /** A table of people, to survey with no simulation. A table given as `scenario` means the same. */
  readonly population?: string;
  readonly trace?: string;
  /** Walls and rooms for a trace. */
  readonly map?: string;
  /** Draws an arm for each agent, by the seed. */
  readonly assign?: Assignment;
}

const DEFAULT_KIND = 'town';
const SCENARIO_KINDS = [...WORLD_KINDS].flatMap(([name, kind]) => (kind.prepare ? name : []));
const kindSchema = z.looseObject({ world: z.enum(SCENARIO_KINDS).default(DEFAULT_KIND) });

export async function prepareWorld(choice: WorldChoice): Promise<PreparedWorld> {
  const read = await readChoice(choice);
  const assign = choice.assign && checkValue(choice.assign, assignmentSchema, 'assign');
  const prepared = assign ? await withAssignment(read, assign, choice.seed) : read;
  const { revision = 1 } = WORLD_KINDS.get(prepared.source.kind) ?? {};
  // A source with no revision is at the first, as those of the first release are.
  return revision === 1 ? prepared : { ...prepared, source: { ...prepared.source, revision } };
}

async function readChoice(choice: WorldChoice): Promise<PreparedWorld> {
  const { scenario, trace, map, agents, seed, overrides } = choice;
  if (choice.population !== undefined && (scenario ?? trace) !== undefined)
    throw new InputError('Give a population or a world to simulate, and not both.');
  if (trace !== undefined) {
    if (scenario !== undefined) throw new InputError('Give a scenario or --trace, and not both.');
    const [key] = Object.keys(overrides ?? {});
    if (key !== undefined)
      throw new InputError(
        `"${key}" cannot be set, because a trace is a fixed recording. Remove it.`,
      );
    return (await import('../worlds/trace/scenario/prepare.js')).prepareTrace(trace, {
      agents,
      map,
    });
  }
  if (map !== undefined)
    throw new InputError('--map gives a trace its walls. A scenario names its map in its file.');
  const options = { agents, seed, overrides };
  // A scenario in a .txt file is still a scenario.
  const isPeople = scenario !== undefined && isTable(scenario) && !/\.txt$/i.test(scenario);
  const population = isPeople ? scenario : choice.population;
  if (population !== undefined)
    return (await import('../worlds/panel/scenario/prepare.js')).preparePanel(population, options);
  if (scenario === undefined)
    return (await import('../worlds/town/scenario/prepare.js')).prepareTown(undefined, options);
  const stats = await stat(scenario).catch(() => undefined);
  if (stats?.isDirectory()) {
    throw new InputError(
      `${scenario} is a folder. Give a scenario file in it, or if it holds a trace, put --trace before it.`,
    );
  }
  if (/\.(m?[jt]s|py)$/i.test(scenario))
    return (await import('./module/prepare.js')).prepareModule(scenario, options);
  // A pipe can be read only once, so its `world` field cannot be looked up first.
  const kind = stats?.isFile() ? (await readDocument(scenario, kindSchema)).world : DEFAULT_KIND;
  return WORLD_KINDS.get(kind)!.prepare!(scenario, options);
}
