import { fileURLToPath } from 'node:url';
import type { z } from 'zod';
import { warnOfFile } from '../../../infra/files/notify.js';
import type { Person } from './load.js';
import type { populationSchema } from './settings.js';

export type { Person } from './load.js';

/** The fields of a scenario that say how its table is read. */
export interface PopulationOptions extends z.input<typeof populationSchema> {
  /** The first so many rows, or the size of the sample. */
  readonly agents?: number;
  /** Draws the sample. 1 unless given. */
  readonly seed?: number;
  /** Gets each warning. Without it, each is printed once on stderr. */
  readonly warn?: (message: string) => void;
}

/** Reads people from a CSV, Excel, Parquet, SPSS, Stata, JSON or YAML file, as a scenario does. */
export async function readPopulation(
  file: string | URL,
  options: PopulationOptions = {},
): Promise<Person[]> {
  const [{ checkValue }, { loadPopulation }, { populationSchema }] = await Promise.all([
    import('../../../infra/files/documents/document.js'),
    import('./load.js'),
    import('./settings.js'),
  ]);
  const { agents, seed, warn = warnOfFile, ...given } = options;
  // A name with no folder, so that a codebook's path is relative to the working directory.
  const scenarioPath = 'the options of readPopulation';
  const settings = checkValue(given, populationSchema, scenarioPath);
  const path = file instanceof URL ? fileURLToPath(file) : file;
  const { people, warnings } = await loadPopulation(path, {
    ...settings,
    scenarioPath,
    agents,
    seed,
  });
  for (const warning of warnings) warn(warning);
  return people.map(({ name, persona, attributes, follows }) => ({
    name,
    persona,
    attributes,
    ...(follows && { follows }),
  }));
}
