import { stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InputError } from '../../domain/errors.js';
import { checkValue } from '../../infra/files/documents/document.js';
import { withFileWarnings } from '../../infra/files/notify.js';
import { currentReading, withReading, type TableSummary } from '../../infra/files/reading.js';
import { isTable } from '../../infra/files/table.js';
import { PACKAGE_ROOT } from '../util/version.js';
import { DEFAULT_SCENARIO, tableScenario, traceScenario } from '../worlds/index.js';
import { assignmentSchema, withAssignment, type Assignment } from './assignment.js';
import type { PreparedWorld, ScenarioOptions } from './prepared.js';
import { prepareScenario } from './scenario.js';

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

export async function prepareWorld(choice: WorldChoice): Promise<PreparedWorld> {
  const tables: TableSummary[] = [];
  const world = await withReading({ ...currentReading(), tables }, () =>
    withFileWarnings(() => readChoice(choice)),
  );
  const read = tables.length > 0 ? { ...world, tables: [...tables] } : world;
  const assign = choice.assign && checkValue(choice.assign, assignmentSchema, 'assign');
  return assign ? withAssignment(read, assign, choice.seed) : read;
}

async function readChoice(choice: WorldChoice): Promise<PreparedWorld> {
  const { scenario, trace, map, agents, seed, overrides, watcher } = choice;
  const options = { agents, seed, overrides, watcher };
  if (choice.population !== undefined && (scenario ?? trace) !== undefined)
    throw new InputError('Give a population or a world to simulate, and not both.');

  if (trace !== undefined) {
    if (scenario !== undefined) throw new InputError('Give a scenario or --trace, and not both.');
    const [key] = Object.keys(overrides ?? {});
    if (key !== undefined)
      throw new InputError(
        `"${key}" cannot be set, because a trace is a fixed recording. Remove it.`,
      );
    // A name with no folder, so that the two paths are relative to the working directory.
    return prepareScenario('--trace', options, traceScenario(trace, map));
  }
  if (map !== undefined)
    throw new InputError('--map gives a trace its walls. A scenario names its map in its file.');

  // A scenario in a .txt file is still a scenario.
  const isPeople = scenario !== undefined && isTable(scenario) && !/\.txt$/i.test(scenario);
  const population = isPeople ? scenario : choice.population;
  if (population !== undefined)
    return prepareScenario(population, options, tableScenario(basename(population)));

  const path = scenario ?? fileURLToPath(new URL(DEFAULT_SCENARIO, PACKAGE_ROOT));
  if ((await stat(path).catch(() => undefined))?.isDirectory()) {
    throw new InputError(
      `${path} is a folder. Give a scenario file in it, or if it holds a trace, put --trace before it.`,
    );
  }
  return /\.(m?[jt]s|py)$/i.test(path)
    ? (await import('./module/prepare.js')).prepareModule(path, options)
    : prepareScenario(path, options);
}
