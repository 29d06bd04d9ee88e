import type { Clock } from '../../../actors/ports/clock.js';
import type { ModelTraits } from '../../../domain/model.js';
import { realClock } from '../../../infra/clock/real.js';
import { createVirtualClock } from '../../../infra/clock/virtual.js';
import { localCounters } from '../../../infra/gateway/limits/counters.js';
import type { Charge } from '../../../infra/gateway/limits/limit.js';
import type { GatewayOptions, Models } from '../../../infra/gateway/open.js';
import { isAllOffline } from '../../../infra/gateway/routes.js';
import type { ModelSettings } from '../../../infra/gateway/settings.js';
import { gatewayFor } from '../../runtime/gateway.js';
import type { SessionOptions } from '../../runtime/session.js';

interface StudyGatewayOptions extends Pick<GatewayOptions, 'warnOfRetry'> {
  readonly spent: Charge;
  readonly lackedTraits: Partial<ModelTraits>;
}

/** A gateway for each of a study's model settings. They share one budget and one clock. */
export class StudyGateways {
  readonly clock: Clock;
  readonly #bySettings = new Map<string, Models>();

  /** New runs go without `lackedTraits`, as the study's stored runs do, so that all conditions are alike. */
  constructor(
    all: readonly ModelSettings[],
    options: SessionOptions,
    { spent, lackedTraits, warnOfRetry }: StudyGatewayOptions,
  ) {
    const distinct = new Map(all.map((settings) => [JSON.stringify(settings), settings]));
    const isModelled = [...distinct.values()].every(
      (settings) => isAllOffline(settings) && settings.timeScale === undefined,
    );
    this.clock = options.gateway?.clock ?? (isModelled ? createVirtualClock() : realClock);
    const shared = { clock: this.clock, counters: localCounters({ ...spent }), warnOfRetry };
    for (const [key, settings] of distinct) {
      const opened = gatewayFor(settings, options, shared);
      const check: Models['check'] = async () => ({
        ...(await opened.check()),
        ...lackedTraits,
      });
      this.#bySettings.set(key, { ...opened, check });
    }
  }

  for(settings: ModelSettings): Models {
    return this.#bySettings.get(JSON.stringify(settings))!;
  }

  get inFlight(): number {
    return [...this.#bySettings.values()].reduce((sum, one) => sum + one.load().inFlight, 0);
  }

  async close(): Promise<void> {
    await Promise.all([...this.#bySettings.values()].map((one) => one.close()));
  }
}
