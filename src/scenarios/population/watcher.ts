import type { PopulationSettings } from './settings.js';
import type { PeopleTable } from './table.js';

/** A table of people as a world has read it. */
export interface ReadPopulation {
  /** With the codebook's words. */
  readonly table: PeopleTable;
  readonly settings: PopulationSettings & { readonly scenarioPath: string };
  /** For each person who was chosen, their row. */
  readonly rowsByName: Map<string, number>;
}

/** Lets a study that compares agents with people follow how a scenario reads its tables. */
export interface PopulationWatcher {
  /** The attributes to keep from the model, unless `show` or a template names them. */
  headingsToHide(table: PeopleTable): Promise<readonly string[]>;
  onRead(population: ReadPopulation): void;
}
