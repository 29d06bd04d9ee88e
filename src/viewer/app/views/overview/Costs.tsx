import type { VNode } from 'preact';
import { counted, formatCount, formatDollars } from '../../../../util/format.js';
import type { Spending, SpendingRow } from '../../../overviewContract.js';
import type { RunOutline } from '../../lib/run.js';
import { callsPath } from './slowParts.js';

/** A world may put a name or a step in its purposes. */
const MAX_ROWS = 40;

function modelledNote({ calls, modelledCalls }: SpendingRow): string {
  if (modelledCalls === 0) return '';
  return modelledCalls === calls ? ' (modelled)' : ' (partly modelled)';
}

export function Totals({ run, total }: { run: RunOutline; total: SpendingRow }): VNode {
  const note = modelledNote(total);
  const isUnpriced = total.costUsd === 0 && total.modelledCalls < total.calls;
  return (
    <>
      <dl class="figures">
        <div>
          <dt>Cost{total.costUsd > 0 && note}</dt>
          <dd>{isUnpriced ? 'No price' : formatDollars(total.costUsd)}</dd>
        </div>
        <div>
          <dt>Calls{note}</dt>
          <dd>
            <a href={callsPath(run, { kind: 'paid' })}>{formatCount(total.calls)}</a>
          </dd>
        </div>
        <div>
          <dt>Tokens in{note}</dt>
          <dd>{formatCount(total.inputTokens)}</dd>
        </div>
        <div>
          <dt>Tokens out{note}</dt>
          <dd>{formatCount(total.outputTokens)}</dd>
        </div>
      </dl>
      {isUnpriced && <p class="hint">The model is free, or its price is not known.</p>}
      {run.info.parent !== undefined && (
        <p class="hint">These leave out what the parent paid for, and replies taken from it.</p>
      )}
    </>
  );
}

export function Costs({ run, spending }: { run: RunOutline; spending: Spending }): VNode | null {
  if (spending.total.calls === 0) return null;
  return (
    <section class="card" aria-label="Cost and calls">
      <h2>Cost and calls</h2>
      <CostTable run={run} by="model" rows={spending.byModel} />
      <CostTable run={run} by="purpose" rows={spending.byPurpose} />
    </section>
  );
}

interface CostTableProps {
  readonly run: RunOutline;
  readonly by: 'model' | 'purpose';
  readonly rows: readonly SpendingRow[];
}

function CostTable({ run, by, rows }: CostTableProps): VNode {
  return (
    <>
      <table class="costs" aria-label={`By ${by}`}>
        <thead>
          <tr>
            {[`By ${by}`, 'Calls', 'Tokens in', 'Tokens out', 'Cost'].map((heading) => (
              <th key={heading} scope="col">
                {heading}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.slice(0, MAX_ROWS).map((row) => (
            <tr key={row.name}>
              <th scope="row">
                <a href={callsPath(run, { kind: 'paid', [by]: row.name })}>{row.name}</a>
                <small>{modelledNote(row)}</small>
              </th>
              <td>{formatCount(row.calls)}</td>
              <td>{formatCount(row.inputTokens)}</td>
              <td>{formatCount(row.outputTokens)}</td>
              <td>{row.costUsd > 0 ? formatDollars(row.costUsd) : '–'}</td>
            </tr>
          ))}
        </tbody>
      </table>
      {rows.length > MAX_ROWS && (
        <p class="hint">
          The exported table “calls” also has the {counted(rows.length - MAX_ROWS, `other ${by}`)}.
        </p>
      )}
    </>
  );
}
