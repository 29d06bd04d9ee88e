import type { LogEvent } from '../../../domain/events.js';
import { isEmbedding } from '../../../domain/model.js';
import { planRoutes } from '../../../infra/gateway/routes.js';
import type { ModelSettings, Price } from '../../../infra/gateway/settings.js';
import type { CostEstimate, EstimatedUsage } from './report.js';

type Counts = { -readonly [Key in keyof Omit<EstimatedUsage, 'costUsd' | 'mostCostUsd'>]: number };

const NONE: Counts = { calls: 0, inputTokens: 0, outputTokens: 0, mostOutputTokens: 0 };

/**
 * Scales a sample's calls to a whole run. Agents often plan in a burst as they start, so the steps
 * beyond the sample are taken to be like its second half.
 */
export class CostEstimator {
  readonly #byPurpose = new Map<string, Counts>();
  readonly #lateFrom: number;
  readonly #lateWeight: number;

  constructor(
    firstStep: number,
    private readonly sampledSteps: number,
    steps: number,
  ) {
    const lateSteps = Math.ceil(sampledSteps / 2);
    this.#lateFrom = firstStep + sampledSteps - lateSteps;
    this.#lateWeight = 1 + (steps - sampledSteps) / lateSteps;
  }

  add(events: readonly LogEvent[]): void {
    for (const { step, request, usage } of events.filter((event) => event.kind === 'replied')) {
      const weight = step >= this.#lateFrom ? this.#lateWeight : 1;
      const counts = this.#byPurpose.get(request.purpose) ?? { ...NONE };
      this.#byPurpose.set(request.purpose, counts);
      counts.calls += weight;
      counts.inputTokens += weight * usage.inputTokens;
      counts.outputTokens += weight * usage.outputTokens;
      counts.mostOutputTokens += weight * (isEmbedding(request) ? 0 : request.maxTokens);
    }
  }

  estimate(settings: ModelSettings): CostEstimate {
    const { main, purposes: routes, embeddings } = planRoutes(settings);
    const purposes = [...this.#byPurpose]
      .map(([purpose, counts]) => {
        const route = (purpose === 'embedding' ? embeddings : routes.get(purpose)) ?? main;
        return { purpose, ...priced(counts, route.choice.price) };
      })
      .sort((a, b) => b.inputTokens + b.outputTokens - a.inputTokens - a.outputTokens);
    const sum = (key: keyof EstimatedUsage): number =>
      purposes.reduce((total, purpose) => total + (purpose[key] ?? 0), 0);
    const allPriced = purposes.length > 0 && purposes.every(({ costUsd }) => costUsd !== undefined);
    return {
      modelled: true,
      sampledSteps: this.sampledSteps,
      calls: sum('calls'),
      inputTokens: sum('inputTokens'),
      outputTokens: sum('outputTokens'),
      mostOutputTokens: sum('mostOutputTokens'),
      ...(allPriced && { costUsd: sum('costUsd'), mostCostUsd: sum('mostCostUsd') }),
      purposes,
    };
  }
}

/** Assumes no cached input, since a server need not cache. */
function priced(counts: Counts, price: Price | undefined): EstimatedUsage {
  const whole = Object.fromEntries(
    Object.entries(counts).map(([key, count]) => [key, Math.round(count)]),
  ) as Counts;
  if (!price) return whole;
  const { input, output = input } = price;
  const costOf = (written: number): number => (whole.inputTokens * input + written * output) / 1e6;
  return {
    ...whole,
    costUsd: costOf(whole.outputTokens),
    mostCostUsd: costOf(whole.mostOutputTokens),
  };
}
