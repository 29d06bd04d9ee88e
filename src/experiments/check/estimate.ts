import type { LogEvent } from '../../../domain/events.js';
import { isEmbedding, type ModelInfo, type Usage } from '../../../domain/model.js';
import { chatRouteOf } from '../../../infra/gateway/namedModels.js';
import { askedTierFactor, priceOf } from '../../../infra/gateway/prices.js';
import { planRoutes } from '../../../infra/gateway/routes.js';
import type { ModelSettings } from '../../../infra/gateway/settings.js';
import { groupBy } from '../../../domain/groupBy.js';
import type { CostEstimate, EstimatedUsage } from './report.js';

/** A call of the sample, and how many of the whole run it stands for. */
export interface SampledCall extends Pick<Usage, 'inputTokens' | 'outputTokens'> {
  readonly purpose: string;
  /** The model that the call names. */
  readonly model?: string;
  readonly maxTokens: number;
  readonly weight: number;
}

type PurposeUsage = CostEstimate['purposes'][number];

/**
 * Scales a sample's calls to a whole run. Agents often plan in a burst as they start, so the steps
 * beyond the sample are taken to be like its second half.
 */
export class CallSample {
  readonly #calls: (Omit<SampledCall, 'weight'> & { step: number })[] = [];

  constructor(
    private readonly firstStep: number,
    readonly steps: number,
  ) {}

  add(events: readonly LogEvent[]): void {
    for (const { step, request, usage } of events.filter((event) => event.kind === 'replied')) {
      const { maxTokens, model } = isEmbedding(request) ? { maxTokens: 0 } : request;
      this.#calls.push({ ...usage, step, purpose: request.purpose, model, maxTokens });
    }
  }

  /** The calls of the steps from `fromStep` up to `endStep`. */
  between(fromStep: number, endStep: number): SampledCall[] {
    const sampleEnd = this.firstStep + this.steps;
    const lateSteps = Math.ceil(this.steps / 2);
    const lateWeight = Math.max(0, endStep - Math.max(fromStep, sampleEnd)) / lateSteps;
    return this.#calls.map(({ step, ...call }) => ({
      ...call,
      weight:
        Number(step >= fromStep && step < endStep) +
        (step >= sampleEnd - lateSteps ? lateWeight : 0),
    }));
  }
}

/**
 * Prices calls by purpose. `described` are the models as a server's trial found them. It assumes no
 * cached input, since a server need not cache.
 */
export function priceCalls(
  calls: readonly SampledCall[],
  settings: ModelSettings,
  described: readonly ModelInfo[],
): PurposeUsage[] {
  const routes = planRoutes(settings);
  const { main, purposes, embeddings } = routes;
  // A call that names a configured model is priced under that model's purpose.
  const purposeOf = (call: SampledCall): string =>
    chatRouteOf(routes, call, described).purpose ?? call.purpose;
  return Array.from(groupBy(calls, purposeOf), ([purpose, own]) => {
    const route = (purpose === 'embedding' ? embeddings : purposes.get(purpose)) ?? main;
    const reasoningTokens = purpose === 'embedding' ? 0 : (route.choice.reasoningTokens ?? 0);
    const sum = (of: (call: SampledCall) => number): number =>
      Math.round(own.reduce((total, call) => total + call.weight * of(call), 0));
    const usage = {
      purpose,
      calls: sum(() => 1),
      inputTokens: sum((call) => call.inputTokens),
      outputTokens: sum((call) => call.outputTokens),
      mostOutputTokens: sum((call) => call.maxTokens + reasoningTokens),
    };
    const price = described.find((info) => info.purpose === route.purpose)?.price ?? priceOf(route);
    if (!price) return usage;
    const { input, output = input } = price;
    const costOf = (written: number): number =>
      (askedTierFactor(route) * (usage.inputTokens * input + written * output)) / 1e6;
    return {
      ...usage,
      costUsd: costOf(usage.outputTokens),
      mostCostUsd: costOf(usage.mostOutputTokens),
    };
  });
}

/** Adds up the usage of one run or of many. */
export function totalOf(usages: readonly PurposeUsage[], sampledSteps: number): CostEstimate {
  const purposes = Array.from(
    groupBy(usages, ({ purpose }) => purpose),
    ([purpose, own]) => ({ purpose, ...sumOf(own) }),
  );
  purposes.sort((a, b) => b.inputTokens + b.outputTokens - a.inputTokens - a.outputTokens);
  return { modelled: true, sampledSteps, ...sumOf(purposes), purposes };
}

function sumOf(usages: readonly EstimatedUsage[]): EstimatedUsage {
  const sum = (key: keyof EstimatedUsage): number =>
    usages.reduce((total, usage) => total + (usage[key] ?? 0), 0);
  const allPriced = usages.length > 0 && usages.every(({ costUsd }) => costUsd !== undefined);
  return {
    calls: sum('calls'),
    inputTokens: sum('inputTokens'),
    outputTokens: sum('outputTokens'),
    mostOutputTokens: sum('mostOutputTokens'),
    ...(allPriced && { costUsd: sum('costUsd'), mostCostUsd: sum('mostCostUsd') }),
  };
}
