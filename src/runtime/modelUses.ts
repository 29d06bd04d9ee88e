import { OFFLINE } from '../../infra/gateway/settings.js';
import type { ModelInfo, SentSettings } from '../../domain/model.js';
import type { CallCounts, CallGroup, LoggedCall } from '../../domain/state/callGroups.js';

type SentModel = ModelInfo & Pick<SentSettings, 'tier' | 'otherSampling'>;

/** A model with one set of settings, as the logged calls had them, and what those calls used. */
export interface ModelUse extends SentModel, Readonly<CallCounts> {
  /** What the calls were for. */
  readonly purposes: readonly string[];
}

/** Logged calls, and what the trial calls had shown of the models that were then in use. */
export interface CallsOnModels {
  readonly groups: readonly CallGroup[];
  readonly models: readonly ModelInfo[];
}

/** The provider of a call of format 1, whose run kept no record of its models. */
export const NOT_RECORDED = 'not recorded';

const NO_CALLS = { purposes: [], calls: 0, inputTokens: 0, outputTokens: 0, costUsd: 0 };

/** One entry for each model and each set of settings that was sent, the main model first. */
export function modelUses(periods: readonly CallsOnModels[]): ModelUse[] {
  const uses = new Map<string, ModelUse>();
  for (const { groups, models } of periods)
    for (const group of groups) {
      const model = sentModelOf(group.model === undefined ? likeOf(group, groups) : group, models);
      const key = JSON.stringify(model);
      const use = uses.get(key) ?? { ...model, ...NO_CALLS };
      uses.set(key, {
        ...use,
        purposes: [...new Set([...use.purposes, group.purpose])].sort(),
        calls: use.calls + group.calls,
        inputTokens: use.inputTokens + group.inputTokens,
        outputTokens: use.outputTokens + group.outputTokens,
        costUsd: use.costUsd + group.costUsd,
      });
    }
  // Replies arrive in any order, and the list must not depend on that.
  return [...uses]
    .map(([key, use]) => ({ use, order: [use.namedModel, use.purpose, key].join('\0') }))
    .sort((a, b) => (a.order < b.order ? -1 : 1))
    .map(({ use }) => use);
}

/** The same for one command. The main model is listed even with no calls, unless named ones stood in. */
export function modelsOfCommand(calls: CallsOnModels): ModelUse[] {
  const uses = modelUses([calls]);
  const [main] = calls.models;
  const lacksMain = uses.every(({ purpose }) => purpose !== undefined);
  return main && lacksMain ? [{ ...main, ...NO_CALLS }, ...uses] : uses;
}

export const isModelled = ({ provider }: Pick<ModelInfo, 'provider'>): boolean =>
  provider === OFFLINE;

/** A discarded call names no model, so it counts with an answered call of its purpose and named model. */
export function likeOf(discarded: LoggedCall, groups: readonly LoggedCall[]): LoggedCall {
  const answered = groups.filter(
    ({ model, sent }) => model !== undefined && sent?.namedModel === discarded.namedModel,
  );
  return answered.find(({ purpose }) => purpose === discarded.purpose) ?? discarded;
}

function sentModelOf(call: LoggedCall, described: readonly ModelInfo[]): SentModel {
  const { purpose, model, sent } = call;
  const namedModel = sent?.namedModel ?? call.namedModel;
  const models = described.filter((info) => info.namedModel === namedModel);
  const own: ModelInfo = models.find((info) => info.purpose === purpose) ??
    models[0] ?? { provider: model === OFFLINE ? OFFLINE : NOT_RECORDED, model: model ?? '' };
  if (model === undefined) return own;
  if (!sent) return model === own.model ? own : { ...own, version: model };
  const { provider, model: asked = model } = sent;
  // A request can name the model of another purpose.
  const tried = [own, ...models].find(
    (info) => info.provider === provider && (info.model === asked || info.version === model),
  );
  const known: Partial<ModelInfo> = tried ?? {};
  // What the trial call had to go without may be taken in calls of another kind.
  const values: Record<string, unknown> = {
    temperature: sent.temperature,
    top_p: sent.topP,
    reasoning: sent.reasoning,
  };
  const unsupported = known.unsupported?.filter((field) => values[field] === undefined);
  const fields: SentModel = {
    purpose: (tried ?? own).purpose,
    namedModel,
    provider,
    model: asked,
    version: known.version !== undefined || model !== asked ? model : undefined,
    fingerprint: known.fingerprint,
    weights: known.weights,
    tier: sent.tier,
    temperature: sent.temperature ?? known.defaults?.temperature,
    topP: sent.topP ?? known.defaults?.topP,
    otherSampling: sent.otherSampling,
    reasoning: sent.reasoning,
    unsupported: unsupported?.length ? unsupported : undefined,
    price: known.price,
    priceSource: known.priceSource,
  };
  return JSON.parse(JSON.stringify(fields)) as SentModel;
}
