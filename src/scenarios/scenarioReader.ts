import type { StoredCode } from '../../actors/ports/store.js';
import { InputError } from '../../domain/errors.js';
import { hashText } from '../../domain/hash.js';
import { resolveBeside } from '../../infra/files/folder.js';
import { parseMomentOnDay } from '../../infra/files/values.js';
import type { People, ScenarioFiles, UseCode } from './kind.js';
import type { Overridden } from './overrides.js';
import { loadPopulation, type TableOptions } from './population/load.js';
import { populationFields, type PopulationSettings } from './population/settings.js';
import type { PopulationWatcher } from './population/watcher.js';
import { loadCodeClass } from './registry.js';

/** Serves a kind's `prepare`, and gathers what the run needs to know of its reading. */
export class ScenarioReader implements ScenarioFiles {
  readonly warnings: string[] = [];
  readonly assets: Uint8Array[] = [];
  /** Whether another seed would give another world. */
  isSeeded = false;
  unreachablePlaces: readonly string[] | undefined;
  #hasReadPeople = false;

  constructor(
    readonly path: string,
    private readonly scenario: Overridden<PopulationSettings & { agents?: number }>,
    private readonly runSeed: number,
    private readonly watcher?: PopulationWatcher,
  ) {}

  seed(): number {
    this.isSeeded = true;
    return this.runSeed;
  }

  warn(message: string): void {
    this.warnings.push(message);
  }

  resolve(file: string): string {
    return resolveBeside(this.path, file);
  }

  async readPeople<Fields>(
    file: string,
    {
      fields,
      aliases,
      proseLists,
      repeatRows,
      holdsField,
      everyRow,
    }: TableOptions<Fields> & { everyRow?: boolean } = {},
  ): Promise<People<Fields>> {
    const { warnings, ...population } = await loadPopulation<Fields>(this.resolve(file), {
      ...this.scenario.value,
      ...(everyRow && { agents: undefined, sample: undefined }),
      scenarioPath: this.path,
      seed: this.runSeed,
      watcher: this.watcher,
      fields,
      aliases,
      proseLists,
      repeatRows,
      holdsField,
    });
    this.warnings.push(...warnings);
    this.isSeeded ||= population.seeded;
    this.#hasReadPeople = true;
    return population;
  }

  readTime(typed: string, day: string, field: string): string {
    return parseMomentOnDay(typed, day, `${this.path}: ${field}`);
  }

  keep(bytes: Uint8Array): string {
    this.assets.push(bytes);
    return hashText(bytes);
  }

  async keepCode(file: string, check: UseCode<unknown>): Promise<StoredCode> {
    const code = await (await loadCodeClass()).compile(this.resolve(file));
    await code.run(check);
    this.warnings.push(...code.warnings);
    this.assets.push(...code.assets);
    return code.stored;
  }

  inline<Written>(contents: Partial<Written>): Written {
    return this.scenario.inline(contents) as Written;
  }

  unreachable(messages: readonly string[]): void {
    this.unreachablePlaces = messages;
    this.warnings.push(...messages);
  }

  /** A setting that nothing used would look as if it had taken effect. */
  requireSettingsUsed(): void {
    this.scenario.finish();
    const given = this.scenario.value as Record<string, unknown>;
    const unused = Object.keys(populationFields).find((key) => given[key] !== undefined);
    if (unused && !this.#hasReadPeople)
      throw new InputError(
        `${this.path}: "${unused}" is for a table of people, and this scenario names none. Name one, or remove "${unused}".`,
      );
  }
}
