import type { Clock } from '../../actors/ports/clock.js';
import type { CallName, Gateway, GatewayLoad } from '../../actors/ports/gateway.js';
import { InputError, PauseError } from '../../domain/errors.js';
import {
  isEmbedding,
  type ModelInfo,
  type ModelRequest,
  type ModelTraits,
} from '../../domain/model.js';
import { IdleClock } from '../clock/idle.js';
import { realClock } from '../clock/real.js';
import { createVirtualClock } from '../clock/virtual.js';
import { Admission } from './admission.js';
import type { ModelBackend } from './backend.js';
import { isBatched, usesBatches, type BatchRoute } from './batch/call.js';
import { BatchQueue } from './batch/queue.js';
import { batchRouteOf, guessCapacityOf, type OpenEndpoint } from './batch/route.js';
import type { JobScope } from './batch/tracker.js';
import type { CallTracer } from './callTracer.js';
import { EndpointQueue } from './endpointQueue.js';
import { BudgetLimit } from './limits/budget.js';
import { localCounters, CounterBatcher, type Counters } from './limits/counters.js';
import type { Charge, Limit } from './limits/limit.js';
import { RateLimit } from './limits/rate.js';
import { LocalBackend } from './local/backend.js';
import { logprobsProblem } from './logprobs.js';
import { Meter } from './meter.js';
import { ModelChecker } from './modelChecker.js';
import { CallWarnings, chatRouteOf, choiceFor } from './namedModels.js';
import { failedCall, refusedCall, withModelName } from './namedModels.js';
import { createOfflineBackend } from './offline/backend.js';
import { RefusalGate } from './refusalGate.js';
import { isAllOffline, isOffline, planRoutes, type ModelRoute } from './routes.js';
import type { ServerAddress } from './servers/address.js';
import { ServerPool } from './servers/pool.js';
import type { Endpoint, ModelSettings } from './settings.js';
import { waitsOf } from './tiers.js';

export interface Models extends Gateway {
  readonly clock: Clock;
  /** Whether the offline model answers every call. */
  readonly offline: boolean;
  /** Proves that every model answers, with one trial however often it is called. Call it first. */
  check(): Promise<ModelTraits>;
  /** What `check` has found: the main model, those of purposes, the named ones, and the embedding model. */
  describe(): ModelInfo[];
  /** What the trial calls of `check` have cost. */
  spentOnTrials(): Charge;
  /** Whether some model's calls go out in batch jobs, and so should all be asked at once. */
  readonly isBatched: boolean;
  /** How many batch rounds have brought replies, with those of earlier commands. */
  batchRounds(): number | undefined;
  /** Tells that the replies to a call are in the store, so that their batch job need not keep them. */
  replyStored(name: CallName): void;
  /** Cancels the calls that are still open. Batch jobs stay out. */
  close(): Promise<void>;
}

export interface GatewayOptions {
  readonly tracer?: CallTracer;
  /** What the run has spent before. Shared `counters` hold that themselves. */
  readonly spent?: Charge;
  /** Shared by all workers of a run, so that budgets and limits hold across them. */
  readonly counters?: Counters;
  readonly warn?: (message: string) => void;
  /** Gets the warnings that a call is tried again, which say nothing of the result. By default `warn` does. */
  readonly warnOfRetry?: (message: string) => void;
  /** The last moment to withdraw waiting calls, for a process that may have been frozen. */
  readonly beforeSending?: () => void;
  /** Replaces the clock that the settings imply. */
  readonly clock?: Clock;
  /**
   * Where batch jobs are kept, or a queue that several gateways share with its clock, which the
   * caller closes. With neither, a server's calls are sent directly, since a job could be lost.
   */
  readonly jobs?: JobScope | BatchQueue;
}

const WARNING_GAP_MS = 10_000;
const NOWHERE: JobScope = {
  runs: [],
  store: { documents: () => Promise.resolve([]), putDocument: () => Promise.resolve() },
};

/** The clock that gateways with these settings share. */
export function clockFor(all: readonly ModelSettings[]): Clock {
  const isModelled = all.every((one) => isAllOffline(one) && one.timeScale === undefined);
  const clock = isModelled ? createVirtualClock() : realClock;
  return all.some(usesBatches) ? new IdleClock(clock) : clock;
}

export function openModels(settings: ModelSettings, options: GatewayOptions = {}): Models {
  const routes = planRoutes(settings);
  const { gpus, timeScale, serving, budgetUsd, budgetTokens } = settings;
  const offline = isAllOffline(settings);
  const { jobs = NOWHERE } = options;
  const clock = options.clock ?? (jobs instanceof BatchQueue ? jobs.clock : clockFor([settings]));
  const warn = options.warn ?? (() => {});
  const counters = new CounterBatcher(
    options.counters ?? localCounters({ ...options.spent }),
    clock,
  );
  const allowsFallbacks = settings.maxFallbackShare === 1;
  const budgets: Limit[] = [];
  if (budgetUsd !== undefined) budgets.push(new BudgetLimit('costUsd', budgetUsd, counters, clock));
  if (budgetTokens !== undefined)
    budgets.push(new BudgetLimit('tokens', budgetTokens, counters, clock));

  function openBackend(route: ModelRoute, patienceMs: number): ModelBackend {
    const { local, concurrency } = route.endpoint;
    if (isOffline(route.endpoint))
      return createOfflineBackend(clock, { gpus, timeScale, serving, concurrency });
    const openPool = (served: ModelRoute, addresses?: ServerAddress[]): ModelBackend =>
      new ServerPool(served, clock, patienceMs, { warn, allowsFallbacks }, addresses);
    return local ? new LocalBackend(route, local, openPool, warn) : openPool(route);
  }

  function openEndpoint(route: ModelRoute): OpenEndpoint {
    const { name, endpoint } = route;
    const { requestsPerMinute, tokensPerMinute } = endpoint;
    const { patienceMs } = waitsOf(endpoint);
    const limits = [...budgets];
    if (requestsPerMinute)
      limits.push(new RateLimit(`${name}.requests`, requestsPerMinute, () => 1, counters));
    if (tokensPerMinute)
      limits.push(
        new RateLimit(`${name}.tokens`, tokensPerMinute, ({ tokens }) => tokens, counters),
      );
    const admission =
      limits.length > 0 ? new Admission(limits, counters, clock, patienceMs) : undefined;
    const backend = openBackend(route, patienceMs);
    const { tracer, beforeSending } = options;
    const parts = { backend, clock, patienceMs, admission, tracer, beforeSending };
    return {
      backend,
      budget: budgets.length > 0 ? new Admission(budgets, counters, clock, patienceMs) : undefined,
      queue: new EndpointQueue({ ...parts, warn: throttled(options.warnOfRetry ?? warn, clock) }),
    };
  }

  const endpoints = new Map<Endpoint, OpenEndpoint>();
  for (const route of routes.all)
    if (!endpoints.has(route.endpoint)) endpoints.set(route.endpoint, openEndpoint(route));

  const meters = new Map(routes.all.map((route) => [route, new Meter(route, warn)]));
  const batches =
    jobs instanceof BatchQueue ? jobs : new BatchQueue(clock, jobs, options.warnOfRetry ?? warn);
  const batchRoutes = new Map<ModelRoute, BatchRoute>();
  for (const [route, meter] of meters) {
    const target = batchRouteOf(batches, {
      ...endpoints.get(route.endpoint)!,
      route,
      settings,
      meter,
      isBatched: isBatched(route, settings) && (jobs !== NOWHERE || isOffline(route.endpoint)),
      tracer: options.tracer,
    });
    batchRoutes.set(route, target);
    batches.addRoute(target);
  }
  const targets = [...batchRoutes.values()];
  const isOnBatchTier = targets.some((target) => target.isBatched);
  const trials = { costUsd: 0, tokens: 0 };
  const checker = new ModelChecker({
    routes,
    meters,
    backendOf: (route) => endpoints.get(route.endpoint)!.backend,
    charge(used) {
      trials.costUsd += used.costUsd;
      trials.tokens += used.tokens;
      if (budgetUsd !== undefined) counters.add('costUsd', used.costUsd);
      if (budgetTokens !== undefined) counters.add('tokens', used.tokens);
    },
    allowsFallbacks,
    warn,
  });

  const callWarnings = new CallWarnings(warn);
  const refusals = new RefusalGate(clock);

  function routeOf(request: ModelRequest): ModelRoute {
    if (!isEmbedding(request)) return chatRouteOf(routes, request, checker.models);
    if (routes.embeddings || isOffline(settings)) return routes.embeddings ?? routes.main;
    throw new InputError('An agent asks for embeddings. Name their model in models.embeddings.');
  }

  return {
    clock,
    offline,
    send(call) {
      const chat = isEmbedding(call.request) ? undefined : call.request;
      const refused = chat && refusedCall(routes, chat, checker.models);
      if (refused) return refused;
      const route = routeOf(call.request);
      const problem = chat && logprobsProblem(route, chat);
      if (problem) return failedCall(new PauseError(problem));
      if (chat) callWarnings.check(chat, route, checker.models);
      const choice = choiceFor(route, chat);
      const pending = batches.send(call, choice, batchRoutes.get(route)!);
      const isUnwatched = allowsFallbacks || isOffline(route.endpoint);
      return withModelName(isUnwatched ? pending : refusals.watch(call, pending), route);
    },
    load(): GatewayLoad {
      const loads = [...endpoints.values()].map(({ queue }) => queue.load());
      const sum = (key: Exclude<keyof GatewayLoad, 'fault'>): number =>
        loads.reduce((n, load) => n + load[key], 0);
      return {
        inFlight: targets.reduce((n, { openCalls }) => n + openCalls, sum('inFlight')),
        queued: sum('queued'),
        capacity: isOnBatchTier ? guessCapacityOf(settings) : sum('capacity'),
        fault: loads.find(({ fault }) => fault)?.fault,
      };
    },
    check: () => batches.load().then(() => checker.check()),
    isBatched: isOnBatchTier,
    batchRounds: () => batches.jobs.rounds || undefined,
    replyStored: (name) => batches.jobs.replyStored(name),
    describe: () => checker.models,
    spentOnTrials: () => ({ ...trials }),
    async close() {
      refusals.close();
      if (batches !== jobs) await batches.close();
      for (const { queue } of endpoints.values()) queue.close();
      await Promise.all([...endpoints.values()].map(({ backend }) => backend.close()));
      await counters.flush();
    },
  };
}

/** One fault of a server fails many calls, and is worth one warning. */
function throttled(warn: (message: string) => void, clock: Clock): (message: string) => void {
  let lastMs = -Infinity;
  return (message) => {
    if (clock.now() - lastMs < WARNING_GAP_MS) return;
    lastMs = clock.now();
    warn(message);
  };
}
