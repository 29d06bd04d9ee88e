import {
  isEmbedding,
  type ModelRequest,
  type SentSettings,
  type Usage,
} from '../../domain/model.js';
import { settingPath, type Completion } from './backend.js';
import { NO_CHARGE, type Charge, type Estimate } from './limits/limit.js';
import { askedTierFactor, costAtTier, pricingOf, tierFactor, type Pricing } from './prices.js';
import { isOffline, providerOf, type ModelRoute } from './routes.js';
import { leastCachedTokens, providerNamed } from './servers/providers.js';
import { warnOnce } from './warnOnce.js';

/** What the first call of a purpose is assumed to be able to spend on reasoning past its cap. */
const UNSEEN_REASONING_TOKENS = 32_768;

export function chargeOf({ inputTokens, outputTokens, costUsd = 0 }: Usage): Charge {
  return { costUsd, tokens: inputTokens + outputTokens };
}

/**
 * Prices the calls of one route, and predicts what the next can cost. The cap is not enough for
 * that: some servers bill reasoning beyond it, and some report a cost for which no price is known.
 */
export class Meter {
  pricing: Pricing | undefined;
  reportsCost = false;
  /** The most by which a call has passed the charge of its estimated prompt and its cap. */
  #excess = NO_CHARGE;
  #maxCostPerToken = 0;
  readonly #answersByPurpose = new Map<string, number>();
  /** The factor of the dearest tier that was asked for or has served a call. */
  #maxTierFactor: number;
  readonly #warnOnce: (message: string) => void;

  constructor(
    private readonly route: ModelRoute,
    warn: (message: string) => void,
  ) {
    this.#warnOnce = warnOnce(warn);
    // A cheaper tier may have no capacity, and the call is then served at the standard price.
    this.#maxTierFactor = Math.max(1, askedTierFactor(route));
    this.pricing = pricingOf(route, [route.choice.model]);
  }

  /** A cost that the server reports wins, unless it is 0, which proxies say of unknown models. */
  priced(usage: Usage, factor = this.#maxTierFactor): Usage {
    if (usage.costUsd || !this.pricing) return usage;
    const provider = providerOf(this.route.endpoint);
    return { ...usage, costUsd: costAtTier(this.pricing, usage, factor, provider) };
  }

  /** Prices an answered call, and learns from it. */
  record(
    request: ModelRequest,
    estimatedInputTokens: number,
    { usage: reported, sent }: Completion,
  ): Usage {
    const factor = reported.costUsd || !this.pricing ? 1 : this.#factorOf(sent);
    if (isOffline(this.route.endpoint)) return this.priced(reported, factor);
    if (this.route.choice.tier === 'flex' && sent.tier !== 'flex')
      this.#warnOnce(
        `Calls that asked for the flex tier were served at the tier "${sent.tier}", and are counted at its price.`,
      );
    this.#maxTierFactor = Math.max(this.#maxTierFactor, factor);
    const usage = this.priced(reported, factor);
    const used = chargeOf(usage);
    const atCap = this.#atCap(request, estimatedInputTokens);
    this.reportsCost ||= Boolean(reported.costUsd) || (reported.costUsd === 0 && !this.pricing);
    this.#excess = {
      costUsd: Math.max(this.#excess.costUsd, used.costUsd - atCap.costUsd),
      tokens: Math.max(this.#excess.tokens, used.tokens - atCap.tokens),
    };
    this.#maxCostPerToken = Math.max(this.#maxCostPerToken, used.costUsd / (used.tokens || 1));
    this.#answersByPurpose.set(request.purpose, this.#answers(request) + 1);
    return usage;
  }

  /** A server may finish and bill a call that was cancelled, with all its unseen reasoning. */
  cancelled(usage: Usage): Charge {
    const { costUsd, tokens } = chargeOf(usage);
    return { costUsd: costUsd + this.#excess.costUsd, tokens: tokens + this.#excess.tokens };
  }

  estimate(request: ModelRequest, estimatedInputTokens: number): Estimate {
    const atCap = this.#atCap(request, estimatedInputTokens);
    if (isOffline(this.route.endpoint)) return { ...atCap, margin: NO_CHARGE };
    const excess = this.#excess;
    // Each answer of a purpose shows more of how long its calls reason, so the margin shrinks.
    const unseen = Math.floor(UNSEEN_REASONING_TOKENS / 4 ** this.#answers(request));
    const costPerToken = Math.max(this.#maxCostPerToken, (this.pricing?.price.output ?? 0) / 1e6);
    return {
      costUsd: atCap.costUsd + excess.costUsd,
      tokens: atCap.tokens + excess.tokens,
      margin: { costUsd: excess.costUsd + unseen * costPerToken, tokens: excess.tokens + unseen },
    };
  }

  /**
   * A job's calls all go out before any is answered, so a margin for unseen reasoning would leave
   * room for few of them. They reserve only the excess that has been seen.
   */
  estimateInBatch(request: ModelRequest, estimatedInputTokens: number): Charge {
    const factor = tierFactor(this.route, {
      provider: providerOf(this.route.endpoint),
      tier: 'batch',
    });
    const { costUsd, tokens } = this.#atCap(request, estimatedInputTokens, factor);
    const surcharge = isEmbedding(request)
      ? 0
      : this.#costOfBatchWrite(estimatedInputTokens, factor);
    return {
      costUsd: costUsd + surcharge + this.#excess.costUsd,
      tokens: tokens + this.#excess.tokens,
    };
  }

  /** What a prompt costs more if all of it is written to the cache, as every one in a job may be. */
  #costOfBatchWrite(inputTokens: number, factor: number | undefined): number {
    const { endpoint, choice } = this.route;
    const provider = providerNamed(providerOf(endpoint));
    const leastTokens = leastCachedTokens(provider, choice.model ?? '') ?? Infinity;
    if (choice.promptCache === false || inputTokens < leastTokens) return 0;
    const plain = { inputTokens, outputTokens: 0 };
    const hourCacheWriteTokens = provider?.promptCache?.hourInBatches ? inputTokens : 0;
    const written = { ...plain, cacheWriteTokens: inputTokens, hourCacheWriteTokens };
    const costOf = (usage: Usage): number => this.priced(usage, factor).costUsd ?? 0;
    return costOf(written) - costOf(plain);
  }

  #factorOf(sent: SentSettings): number {
    const factor = tierFactor(this.route, sent);
    if (factor === undefined)
      this.#warnOnce(
        `No price is known for the service tier "${sent.tier}", so its calls are counted at the standard price. Give its factor in ${settingPath(this.route.choice, 'price')}.tiers.`,
      );
    return factor ?? 1;
  }

  #answers({ purpose }: ModelRequest): number {
    return this.#answersByPurpose.get(purpose) ?? 0;
  }

  #atCap(request: ModelRequest, inputTokens: number, factor?: number): Charge {
    const { reasoningTokens = 0 } = this.route.choice;
    const outputTokens = isEmbedding(request) ? 0 : request.maxTokens + reasoningTokens;
    return chargeOf(this.priced({ inputTokens, outputTokens }, factor));
  }
}
