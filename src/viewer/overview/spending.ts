import type { RunRecord, Store } from '../../../actors/ports/store.js';
import { groupBy } from '../../../domain/groupBy.js';
import { CallGroups, type CallGroup, type LoggedCall } from '../../../domain/state/callGroups.js';
import { OFFLINE } from '../../../infra/gateway/settings.js';
import { modelLabelOf } from '../../analysis/health/counter.js';
import { callsBesideLog } from '../../analysis/reader/callsBesideLog.js';
import { paidCallsOf } from '../../runtime/callTotals.js';
import { likeOf } from '../../runtime/modelUses.js';
import type { Spending, SpendingRow } from '../overviewContract.js';
import { FaultTally } from './faults.js';

/** The name of a call's model. An answer of format 1 does not say which model gave it. */
export function modelOf({ model, sent, namedModel = sent?.namedModel }: LoggedCall): string {
  return modelLabelOf({ model: model ?? namedModel ?? 'not recorded', namedModel });
}

/** It does not read the run's first event, which holds every agent. */
export async function spendingOf(store: Store, run: RunRecord): Promise<Spending> {
  const logged = await paidCallsOf(store, run);
  const besideLog = new CallGroups();
  const faults = new FaultTally();
  for (const call of await callsBesideLog(store, run.id)) {
    const { purpose, model, namedModel } = call;
    if (!call.inherited) besideLog.add({ purpose, model, namedModel }, call.usage);
    if (call.refusal !== undefined) faults.add('refused', purpose);
    if (call.fallback) faults.add('fallback', purpose);
  }
  const withModel = (group: CallGroup): CallGroup =>
    group.model === undefined ? { ...group, model: likeOf(group, logged).model } : group;
  const groups = [...logged.map(withModel), ...besideLog.all];
  const rowsBy = (nameOf: (group: CallGroup) => string): SpendingRow[] =>
    Array.from(groupBy(groups, nameOf), ([name, alike]) => rowOf(name, alike)).sort(
      (a, b) => b.costUsd - a.costUsd || b.calls - a.calls || a.name.localeCompare(b.name, 'en'),
    );
  return {
    total: rowOf('all', groups),
    byModel: rowsBy(modelOf),
    byPurpose: rowsBy(({ purpose }) => purpose),
    faults: faults.counts,
  };
}

function rowOf(name: string, groups: readonly CallGroup[]): SpendingRow {
  const sum = (of: (group: CallGroup) => number): number =>
    groups.reduce((total, group) => total + of(group), 0);
  return {
    name,
    calls: sum(({ calls }) => calls),
    inputTokens: sum(({ inputTokens }) => inputTokens),
    outputTokens: sum(({ outputTokens }) => outputTokens),
    costUsd: sum(({ costUsd }) => costUsd),
    modelledCalls: sum(({ model, calls }) => (model === OFFLINE ? calls : 0)),
  };
}
