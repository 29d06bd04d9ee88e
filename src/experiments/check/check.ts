import type { Store } from '../../../actors/ports/store.js';
import { MetropolisError } from '../../../domain/errors.js';
import { hashJson } from '../../../domain/hash.js';
import type { ModelInfo } from '../../../domain/model.js';
import { unitOf } from '../../../domain/stepUnit.js';
import type { World } from '../../../domain/world.js';
import { openModels, type Models } from '../../../infra/gateway/open.js';
import {
  planRoutes,
  endpointOf,
  infoOf,
  isAllOffline,
  type ModelRoute,
} from '../../../infra/gateway/routes.js';
import type { ModelSettings } from '../../../infra/gateway/settings.js';
import { createMemoryStore } from '../../../infra/store/memory.js';
import { mergeSettings } from '../../../infra/gateway/local/settings.js';
import { startRun } from '../../runtime/start.js';
import { loadWorld } from '../../scenarios/build.js';
import type { PreparedWorld } from '../../scenarios/prepared.js';
import { watchNondeterminism } from './nondeterminism.js';
import {
  CallSample,
  estimateOf,
  offlineCallsOf,
  overBudget,
  type PlannedCalls,
} from './estimate.js';
import { logprobsFindings } from './logprobs.js';
import { findHiddenState } from './hiddenState.js';
import type { PilotModels } from './pilot/models.js';
import { requireRealModel, withPilot, type PilotOptions } from './pilot/pilot.js';
import { isolatedAgents, unreachablePlaces } from './reach.js';
import type { CheckReport, Finding } from './report.js';
import { runWarnings } from '../../analysis/warnings/warnings.js';
import { History } from '../../runtime/history.js';

export interface CheckOptions {
  /** The length of the run that is planned. The world's own, unless given. */
  readonly steps?: number;
  readonly seed?: number;
  /** How many steps to try. By default, as many as make about 20,000 turns, or 500,000 for a pilot. */
  readonly sample?: number;
  /** Laid over the scenario's, for prices. If these name a server, it is checked too. */
  readonly models?: ModelSettings;
  /** Sends a few prompts of each purpose to the real model, which may cost money. */
  readonly pilot?: boolean | PilotOptions;
}

export const SAMPLE_TURNS = 20_000;
/** A pilot has to find the purposes that come late, so it plays most runs to their end. */
const PILOT_SAMPLE_TURNS = 500_000;
const MIN_SAMPLE_STEPS = 4;

const BROKEN_LOCALITY = /: (its (move|claim) from|it promised to stay|The world (touched|ruled))/;
const WRITE_TO_FROZEN = /read only property|not extensible|Cannot delete property/;

/** `prepare` is called twice for a world file, and must load its code afresh. */
export function check(
  prepare: () => Promise<PreparedWorld>,
  options: CheckOptions = {},
): Promise<CheckReport> {
  return withPilot(options.pilot, async (pilot) => {
    const { report, planned } = await checkWorld(prepare, options, (settings) => {
      if (pilot) requireRealModel([settings]);
      return pilot?.for(settings);
    });
    return pilot ? pilot.play(report, [planned], planned.settings) : report;
  });
}

/** The first steps of a run on the offline model, in a store of their own. */
export interface SampleRun {
  readonly store: Store;
  readonly id: string;
  readonly world: World;
  readonly calls: CallSample;
}

/** As `check`, with the sample if it finished. A pilot draws its prompts here, and is played later. */
export async function checkWorld(
  prepare: () => Promise<PreparedWorld>,
  options: CheckOptions,
  pilotFor: (settings: ModelSettings) => PilotModels | undefined,
): Promise<{ report: CheckReport; run?: SampleRun; planned: PlannedCalls }> {
  const prepared = await prepare();
  const world = await loadWorld(prepared);
  const { steps = world.steps, models: given = {} } = options;
  const settings = mergeSettings(prepared.models as ModelSettings | undefined, given);
  planRoutes(settings);
  const unreachable = prepared.unreachable ?? unreachablePlaces(world);
  const warnings: string[] = [];

  const pilot = pilotFor(settings);
  const isTried = !isAllOffline(pilot ? settings : given);
  const probed = isTried ? await probe(settings, warnings, pilot?.gateway) : undefined;
  const server = probed && 'server' in probed ? probed.server : undefined;
  const described = probed && 'models' in probed ? probed.models : [];
  const offline = offlineLike(withContexts(settings, server), described);
  const trial = await runSample({ ...prepared, world }, prepare, offline, {
    ...options,
    steps,
    settings,
    pilot,
  });
  const { run } = trial;
  const { firstStep = 0 } = world;
  const calls = () => run?.calls.between(firstStep, firstStep + steps) ?? [];
  const batchRounds = run?.calls.batchRounds(firstStep, firstStep + steps) ?? 0;
  const planned = { settings, described, calls, batchRounds };
  const estimate = run && estimateOf([planned], run.calls.steps);

  const findings = [
    ...unreachable.map((message): Finding => ({ kind: 'unreachable', message })),
    ...trial.findings,
    ...logprobsFindings(calls(), planned),
    ...(probed && 'kind' in probed ? [probed] : []),
  ];
  warnings.unshift(...trial.warnings.filter((warning) => !unreachable.includes(warning)));
  warnings.push(...isolatedAgents(world), ...overBudget(estimate, settings));
  const { name, members } = world;
  const { tables } = prepared;
  const ok = findings.length === 0;
  const agents = members.filter(({ institution }) => !institution).length;
  const unit = unitOf(world);
  return {
    report: { ok, world: name, agents, steps, unit, findings, warnings, tables, estimate, server },
    run,
    planned,
  };
}

/** A pilot's gateway stays open, so that its trial calls are made once. */
async function probe(
  settings: ModelSettings,
  warnings: string[],
  ofPilot: Models | undefined,
): Promise<{ server: CheckReport['server']; models: ModelInfo[] } | Finding> {
  const models = ofPilot ?? openModels(settings, { warn: (message) => warnings.push(message) });
  try {
    const { contextTokens, named } = await models.check();
    return { server: { contextTokens, ...(named && { named }) }, models: models.describe() };
  } catch (error) {
    if (error instanceof MetropolisError) return { kind: 'server', message: error.message };
    throw error;
  } finally {
    if (!ofPilot) await models.close();
  }
}

/** The settings, with the contexts that their servers were found to have. */
export function withContexts(
  settings: ModelSettings,
  server: CheckReport['server'],
): ModelSettings {
  if (!server) return settings;
  const named = Object.entries(settings.named ?? {}).map(
    ([name, own]) => [name, { ...endpointOf(own), ...server.named?.[name] }] as const,
  );
  return { ...settings, contextTokens: server.contextTokens, named: Object.fromEntries(named) };
}

/** The offline model, with the traits that prompts depend on and the names that code may ask for. */
export function offlineLike(
  settings: ModelSettings,
  described: readonly ModelInfo[],
): ModelSettings {
  const { contextTokens, embeddings, maxCallsPerTurn, by } = settings;
  const { main, purposes, named } = planRoutes(settings);
  const nameOf = (route: ModelRoute): string | undefined =>
    route.choice.model ?? infoOf(route, described)?.model;
  return {
    provider: 'offline',
    model: nameOf(main),
    purposes: Object.fromEntries(
      Array.from(purposes, ([purpose, route]) => [purpose, { model: nameOf(route) }]),
    ),
    named: Object.fromEntries(
      Array.from(named, ([name, { choice }]) => [
        name,
        { provider: 'offline', contextTokens: choice.contextTokens },
      ]),
    ),
    by,
    gpus: 8,
    maxFallbackShare: 1,
    maxCallsPerTurn,
    contextTokens,
    embeddings: embeddings && { provider: 'offline' },
  };
}

interface SampleOptions extends Pick<CheckOptions, 'seed' | 'sample'> {
  readonly steps: number;
  readonly settings: ModelSettings;
  readonly pilot: PilotModels | undefined;
}

/** Runs the first steps on the offline model, watching for nondeterminism, and replays them. */
async function runSample(
  prepared: PreparedWorld & { readonly world: World },
  prepare: () => Promise<PreparedWorld>,
  models: ModelSettings,
  { steps, seed, sample, settings, pilot }: SampleOptions,
): Promise<{ findings: Finding[]; warnings: string[]; run?: SampleRun }> {
  const { world, source } = prepared;
  const firstStep = world.firstStep ?? 0;
  const turns = pilot ? PILOT_SAMPLE_TURNS : SAMPLE_TURNS;
  const affordable = Math.max(MIN_SAMPLE_STEPS, Math.floor(turns / world.members.length));
  const sampled = Math.min(steps, sample ?? affordable);
  const calls = new CallSample(firstStep, sampled);
  const store = createMemoryStore();

  const [summary, { findings, timers }] = await watchNondeterminism(world, async (watched) => {
    const live = await startRun(
      store,
      { ...prepared, world: watched, models: { ...models, serving: 'batch' } },
      { steps: sampled, seed, onEvents: (events) => calls.add(events) },
    );
    return live.done;
  });

  const history = await History.open(store, summary.runId);
  const given = await runWarnings(history, { settings, endStep: firstStep + steps });
  const warnings = [...given, ...timers];
  if (summary.fallbacks > 0)
    warnings.push(
      `${summary.fallbacks} answers of the offline model were not valid, and fell back. Check that maxTokens leaves room for the schema, and what improvise returns.`,
    );
  if (summary.status !== 'finished')
    return { findings: [...findings, failureOf(summary.reason ?? '')], warnings };

  if (pilot) for await (const call of offlineCallsOf(history)) pilot.prompts.add(call);

  const again = source.kind === 'module' ? await prepare() : undefined;
  if (again && hashJson(again.source) !== hashJson(source)) {
    const message =
      'The file makes another world each time it is loaded, so its runs cannot be resumed. Export a function, and lay the world out with its `random`.';
    findings.push({ kind: 'determinism', message });
  }
  // A replay would only repeat what is already known.
  if (findings.length === 0)
    findings.push(
      ...(await findHiddenState(
        store,
        summary.runId,
        { used: world, fresh: again?.world },
        timers[0],
      )),
    );
  return { findings, warnings, run: { store, id: summary.runId, world, calls } };
}

function failureOf(reason: string): Finding {
  const [, agent, step] =
    /^(?:The ruling on )?(.*?) failed at (?:step|round) (\d+)/.exec(reason) ?? [];
  const remedy = WRITE_TO_FROZEN.test(reason)
    ? ' The view and the state are read-only: return a changed copy.'
    : '';
  return {
    kind: BROKEN_LOCALITY.test(reason) ? 'locality' : 'failure',
    message: reason + remedy,
    ...(step !== undefined && { agent, step: Number(step) }),
  };
}
