import type { RunRecord, Store } from '../../actors/ports/store.js';
import { isAllOffline } from '../../infra/gateway/routes.js';
import type { ModelSettings } from '../../infra/gateway/settings.js';
import { MODELS_USED, type ModelsUsed } from '../runtime/modelsUsed.js';
import { isModelled } from '../runtime/modelUses.js';
import type { RunOverview } from './contract.js';

export type ModelledFlags = Pick<RunOverview, 'modelled' | 'partlyModelled'>;

interface Period {
  readonly fromStep: number;
  readonly isOffline: boolean;
}

/** Tells whether the offline model answered a run, from its records of models. It reads no log. */
export class ModelledRuns {
  /** The list of runs is polled, so a run's records are read again only when its log has grown. */
  readonly #known = new Map<string, { version: string; periods: Period[] }>();

  constructor(private readonly store: Store) {}

  async flagsOf(run: RunRecord): Promise<ModelledFlags> {
    const periods = await this.#periodsOf(run);
    const modelled = periods.every(({ isOffline }) => isOffline);
    return { modelled, partlyModelled: !modelled && periods.some(({ isOffline }) => isOffline) };
  }

  async #periodsOf(run: RunRecord): Promise<Period[]> {
    const { id, createdAt, head, parent, firstStep, setup } = run;
    const version = JSON.stringify([createdAt, head]);
    const known = this.#known.get(id);
    if (known?.version === version) return known.periods;

    const own = (await this.store.documents(MODELS_USED, id)).map(({ body }): Period => {
      const { fromStep, models } = body as ModelsUsed;
      return { fromStep, isOffline: models.every(isModelled) };
    });
    // A run of format 1 has no record until it is resumed.
    if ((own[0]?.fromStep ?? Infinity) > firstStep)
      own.unshift({ fromStep: firstStep, isOffline: isAllOffline(setup.models as ModelSettings) });
    const source = parent === undefined ? undefined : await this.store.find(parent);
    const past = source ? await this.#periodsOf(source) : [];
    const periods = [...past.filter(({ fromStep }) => fromStep < firstStep), ...own];
    this.#known.set(id, { version, periods });
    return periods;
  }
}
