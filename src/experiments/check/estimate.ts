import type { LogEvent } from '../../../domain/events.js';
import {
  isEmbedding,
  type ChatRequest,
  type ModelInfo,
  type Usage,
} from '../../../domain/model.js';
import { MODELLED_JOB_MS } from '../../../infra/gateway/offline/batchApi.js';
import { chatRouteOf } from '../../../infra/gateway/namedModels.js';
import { askedTierFactor, priceOf, tierFactor } from '../../../infra/gateway/prices.js';
import {
  planRoutes,
  infoOf,
  isOffline,
  modelNameOf,
  providerOf,
  type ModelRoute,
} from '../../../infra/gateway/routes.js';
import {
  hasTier,
  SERVICE_TIERS,
  type ServiceTier,
} from '../../../infra/gateway/servers/providers.js';
import type { ModelSettings } from '../../../infra/gateway/settings.js';
import { groupBy } from '../../../domain/groupBy.js';
import type { History } from '../../runtime/history.js';
import type { CostEstimate, EstimatedUsage, EstimatedModel, TierCost } from './report.js';

/** A call of the sample, and how many of the whole run it stands for. */
export interface SampledCall
  extends Pick<Usage, 'inputTokens' | 'outputTokens'>, Pick<ChatRequest, 'logprobs' | 'labels'> {
  readonly purpose: string;
  /** The model that the call names. */
  readonly model?: string;
  /** For a survey, such as `after.trust`. For coding, the rubric. */
  readonly question?: string;
  readonly maxTokens: number;
  readonly weight: number;
}

/** A call of the sample with its prompt, which a pilot may send to a real model. */
export interface OfflineCall extends Pick<SampledCall, 'question' | 'inputTokens'> {
  readonly request: ChatRequest;
  readonly agent?: string;
  readonly step?: number;
}

/** The calls of one run. They are listed on demand, because a study may have thousands of runs. */
export interface PlannedCalls {
  readonly settings: ModelSettings;
  /** The models as a server's trial found them. */
  readonly described: readonly ModelInfo[];
  readonly calls: () => readonly SampledCall[];
  /** The batch round in which it would end. */
  readonly batchRounds: number;
}

/** The calls of one purpose to one model. */
interface PricedUsage extends EstimatedUsage, EstimatedModel {
  readonly purpose: string;
  /** At each tier that the model has, the standard one first. Absent where it has no price. */
  readonly tiers?: readonly TierCost[];
}

/**
 * Scales a sample's calls to a whole run. Agents often plan in a burst as they start, so the steps
 * beyond the sample are taken to be like its second half.
 */
export class CallSample {
  readonly #calls: (Omit<SampledCall, 'weight'> & { step: number })[] = [];
  /** By step, the batch round of its last reply. The sample runs on `serving: batch`. */
  readonly #lastRounds = new Map<number, number>();

  constructor(
    private readonly firstStep: number,
    readonly steps: number,
  ) {}

  add(events: readonly LogEvent[]): void {
    for (const event of events.filter((each) => each.kind === 'replied')) {
      const { step, request, usage, timing } = event;
      this.#lastRounds.set(step, Math.floor(timing.endedMs / MODELLED_JOB_MS));
      const { maxTokens, model, logprobs, labels } = isEmbedding(request)
        ? { maxTokens: 0 }
        : request;
      this.#calls.push({
        ...usage,
        step,
        purpose: request.purpose,
        model,
        maxTokens,
        logprobs,
        labels,
      });
    }
  }

  /** The batch rounds that the steps from `fromStep` up to `endStep` take. */
  batchRounds(fromStep: number, endStep: number): number {
    const sampleEnd = this.firstStep + this.steps;
    const lateSteps = Math.ceil(this.steps / 2);
    const sampled = (end: number): number =>
      [...this.#lastRounds].reduce(
        (most, [step, round]) => Math.max(most, step < end ? round : 0),
        0,
      );
    const perLateStep = (sampled(sampleEnd) - sampled(sampleEnd - lateSteps)) / lateSteps;
    const before = (end: number): number =>
      sampled(end) + perLateStep * Math.max(0, end - sampleEnd);
    return Math.ceil(before(endStep) - before(fromStep));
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

export async function* offlineCallsOf(history: History): AsyncIterable<OfflineCall> {
  const members = await history.members();
  for await (const page of history.events({ kinds: ['replied'] }))
    for (const { request, agent, step, usage } of page)
      if (!isEmbedding(request))
        yield { request, agent: members[agent]?.name, step, inputTokens: usage.inputTokens };
}

/**
 * Prices calls by purpose and model. `described` are the models as a server's trial found them. It
 * assumes no cached input, since a server need not cache.
 */
export function priceCalls(
  calls: readonly SampledCall[],
  settings: ModelSettings,
  described: readonly ModelInfo[],
): PricedUsage[] {
  const routes = planRoutes(settings);
  const routed = calls.map((call) => {
    const embeds = call.purpose === 'embedding';
    const route = embeds
      ? (routes.embeddings ?? routes.main)
      : chatRouteOf(routes, call, described);
    // A call that names the model of another purpose is counted under that purpose.
    return { ...call, route, purpose: route.purpose ?? call.purpose };
  });
  const groups = groupBy(routed, ({ route, purpose }) => `${route.name}\n${purpose}`);
  return Array.from(groups.values(), (own) => {
    const { route, purpose } = own[0]!;
    const info = infoOf(route, described);
    const reasoningTokens = purpose === 'embedding' ? 0 : (route.choice.reasoningTokens ?? 0);
    const sum = (of: (call: SampledCall) => number): number =>
      Math.round(own.reduce((total, call) => total + call.weight * of(call), 0));
    const usage = {
      purpose,
      setting: route.name,
      model: info?.model ?? modelNameOf(route),
      calls: sum(() => 1),
      inputTokens: sum((call) => call.inputTokens),
      outputTokens: sum((call) => call.outputTokens),
      mostOutputTokens: sum((call) => call.maxTokens + reasoningTokens),
    };
    const price = info?.price ?? priceOf(route);
    if (!price) return usage;
    const { input, output = input } = price;
    const costsAt = (factor = 1): Omit<TierCost, 'tier'> => ({
      costUsd: (factor * (usage.inputTokens * input + usage.outputTokens * output)) / 1e6,
      mostCostUsd: (factor * (usage.inputTokens * input + usage.mostOutputTokens * output)) / 1e6,
    });
    const provider = providerOf(route.endpoint);
    const tiers = tiersOf(route, purpose).map((tier) => ({
      tier,
      ...costsAt(tierFactor(route, { provider, tier })),
    }));
    return { ...usage, ...costsAt(askedTierFactor(route)), tiers };
  });
}

/** The offline model stands for no provider, so it has only the tier that the settings ask for. */
function tiersOf({ endpoint, choice }: ModelRoute, purpose: string): ServiceTier[] {
  if (purpose === 'embedding') return ['standard'];
  return SERVICE_TIERS.filter(
    (tier) => tier === choice.tier || hasTier(providerOf(endpoint), tier),
  );
}

const canUseBatches = ({ settings }: PlannedCalls): boolean =>
  planRoutes(settings).all.some(
    ({ endpoint }) => isOffline(endpoint) || hasTier(providerOf(endpoint), 'batch'),
  );

function costsByTier(usages: readonly PricedUsage[]): TierCost[] {
  const priced = usages.flatMap(({ tiers }) => (tiers ? [tiers] : []));
  if (priced.length < usages.length) return [];
  const offered = new Set(priced.flat().map(({ tier }) => tier));
  return SERVICE_TIERS.filter((tier) => offered.has(tier)).map((tier) => {
    const costs = priced.flatMap(
      (own) => own.find((each) => each.tier === tier) ?? own.slice(0, 1),
    );
    return {
      tier,
      costUsd: costs.reduce((sum, { costUsd }) => sum + costUsd, 0),
      mostCostUsd: costs.reduce((sum, { mostCostUsd }) => sum + mostCostUsd, 0),
    };
  });
}

/** Adds up the usage of one run or of many. */
export function estimateOf(planned: readonly PlannedCalls[], sampledSteps: number): CostEstimate {
  const usages = planned.flatMap(({ calls, settings, described }) =>
    priceCalls(calls(), settings, described),
  );
  const purposes = Array.from(
    groupBy(usages, ({ purpose }) => purpose),
    ([purpose, own]) => ({ purpose, ...sumOf(own) }),
  );
  const models = Array.from(
    groupBy(usages, ({ setting, model }) => `${setting}\n${model}`).values(),
    (own) => ({ setting: own[0]!.setting, model: own[0]!.model, ...sumOf(own) }),
  );
  for (const list of [purposes, models])
    list.sort((a, b) => b.inputTokens + b.outputTokens - a.inputTokens - a.outputTokens);
  const tiers = costsByTier(usages);
  const batchRounds = planned.reduce((most, each) => Math.max(most, each.batchRounds), 0);
  return {
    modelled: true,
    sampledSteps,
    ...(planned.some(canUseBatches) && { batchRounds }),
    ...sumOf(purposes),
    purposes,
    models,
    ...(tiers.length > 1 && { tiers }),
  };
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

export function overBudget(estimate: CostEstimate | undefined, settings: ModelSettings): string[] {
  if (!estimate) return [];
  const { budgetUsd = Infinity, budgetTokens = Infinity } = settings;
  const { costUsd = 0, inputTokens, outputTokens } = estimate;
  return costUsd > budgetUsd || inputTokens + outputTokens > budgetTokens
    ? ['The modelled estimate is over the budget, so it would pause before its end.']
    : [];
}
