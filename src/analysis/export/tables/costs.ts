import { replyId } from '../../../../domain/causes.js';
import type { Usage } from '../../../../domain/model.js';
import { callsBesideLog } from '../../reader/callsBesideLog.js';
import type { ExportedRun } from '../exportedRun.js';
import { usedReplies, NAMED_MODEL } from './calls.js';
import { defineTable, integer, long, number, text, WHO, who, type ExportTable } from './table.js';

const SUMS = {
  calls: integer('Calls sent to a model.'),
  input_tokens: long('Tokens in their prompts.'),
  output_tokens: long('Tokens in their replies.'),
  cached_tokens: long('The input tokens that the server read from its prefix cache.'),
  cache_write_tokens: long('The input tokens that the server wrote to its prefix cache.'),
  reasoning_tokens: long('The output tokens that were spent on reasoning.'),
  cost_usd: number('Their price in US dollars. 0 where no price is known.'),
  refused_calls: integer('Those of the calls whose prompts the server refused.'),

  unused_calls: integer('Those of the calls that no committed step has used.'),
  unused_tokens: long('The input and output tokens of those.'),
  inherited_calls: integer(
    'Replies that a fork took from its parent. No other column counts them.',
  ),
};

type Sums = Record<keyof typeof SUMS, number>;

interface CostRow {
  readonly run: string;
  /** -1 for the codes of a study's measures, which are no agent's. */
  readonly agent: number;
  readonly purpose: string;
  readonly namedModel: string | undefined;
  readonly sums: Sums;
}

function charge(sums: Sums, usage: Usage, used: boolean, refused = false): void {
  sums.calls++;
  if (refused) sums.refused_calls++;
  sums.input_tokens += usage.inputTokens;
  sums.output_tokens += usage.outputTokens;
  sums.cached_tokens += usage.cachedTokens ?? 0;
  sums.cache_write_tokens += usage.cacheWriteTokens ?? 0;
  sums.reasoning_tokens += usage.reasoningTokens ?? 0;
  sums.cost_usd += usage.costUsd ?? 0;
  if (used) return;
  sums.unused_calls++;
  sums.unused_tokens += usage.inputTokens + usage.outputTokens;
}

async function costRowsOf(exported: ExportedRun): Promise<CostRow[]> {
  const accounts = new Map<string, CostRow>();
  const sumsOf = (run: string, agent: number, purpose: string, namedModel?: string): Sums => {
    const key = JSON.stringify([run, agent, purpose, namedModel]);
    if (!accounts.has(key)) {
      const sums = Object.fromEntries(Object.keys(SUMS).map((name) => [name, 0])) as Sums;
      accounts.set(key, { run, agent, purpose, namedModel, sums });
    }
    return accounts.get(key)!.sums;
  };

  for await (const { run, step, events } of exported.steps(['replied', 'discarded', 'acted'])) {
    const used = usedReplies(events);
    for (const event of events) {
      if (event.kind === 'discarded') {
        charge(sumsOf(run, event.agent, event.purpose, event.namedModel), event.usage, false);
      } else if (event.kind === 'replied') {
        const sums = sumsOf(run, event.agent, event.request.purpose, event.sent?.namedModel);
        const isUsed = used.has(replyId(event.agent, step, event.key));
        if (event.inherited) sums.inherited_calls++;
        else charge(sums, event.usage, isUsed, event.reply.finish === 'refused');
      }
    }
  }
  const { store, run } = exported.history;
  for (const call of await callsBesideLog(store, run.id)) {
    const sums = sumsOf(run.id, call.agent ?? -1, call.purpose, call.namedModel);
    if (call.inherited) sums.inherited_calls++;
    else charge(sums, call.usage, true, call.refusal !== undefined);
  }
  return [...accounts.values()].sort(
    (a, b) =>
      a.agent - b.agent ||
      a.purpose.localeCompare(b.purpose, 'en') ||
      (a.namedModel ?? '').localeCompare(b.namedModel ?? '', 'en'),
  );
}

export function costsTable(exported: ExportedRun): ExportTable {
  const columns = {
    run: text('The run that paid: this one, or an ancestor.'),
    ...WHO,
    purpose: text(
      'What the calls were for. A survey answer is one call under survey, and a coded text one under code.',
    ),
    ...SUMS,
    named_model: NAMED_MODEL,
  };
  return defineTable(
    'What one agent spent on one purpose and one named model.',
    columns,
    async function* () {
      yield (await costRowsOf(exported)).map(({ run, agent, purpose, namedModel, sums }) => ({
        run,
        ...(agent < 0 ? { agent: null, agent_id: null } : who(exported, agent)),
        purpose,
        ...sums,
        named_model: namedModel ?? null,
      }));
    },
  );
}
