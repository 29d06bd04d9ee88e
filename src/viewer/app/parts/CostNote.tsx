import type { VNode } from 'preact';
import type { NextModel, NextModels, SpendingAction } from '../../answersContract.js';
import { withQuery } from '../lib/api.js';
import { useLoad } from '../lib/hooks.js';
import type { RunOutline } from '../lib/run.js';

interface CostNoteProps {
  /** Without a run, the form starts a new one. */
  readonly run?: RunOutline;
  readonly action?: SpendingAction;
  /** The agent who is interviewed. */
  readonly agent?: number;
}

const isPriced = ({ price }: NextModel): boolean => !!price && price.input + price.output > 0;
const dollars = (usd: number): string => `$${Number(usd.toPrecision(4))}`;

/** Says, in a form that can spend, which models will answer and whether they cost money. */
export function CostNote({ run, action, agent }: CostNoteProps): VNode {
  const path = withQuery(`${run?.path ?? ''}/next-models`, { action, agent });
  const { value, error } = useLoad<NextModels>(path, { version: run?.info.status });
  if (!value)
    return (
      <p class="cost-note">{error ? `The cost is not known. ${error}` : 'Finding the cost…'}</p>
    );
  const { models, isChanged, notice } = value;
  let lead: string | undefined;
  if (models.some(isPriced)) lead = 'This costs money.';
  else if (models.some(({ kind, price }) => kind === 'server' && !price))
    lead = 'This may cost money.';
  return (
    <p class={`cost-note ${lead ? 'paid' : ''}`}>
      {lead && <strong>{lead} </strong>}
      {notice ?? models.map((model) => describe(model, models.length > 1)).join(' ')}
      {action === 'fork' &&
        notice === undefined &&
        (isChanged
          ? ' These are other settings than the run had, so the fork asks for every reply anew.'
          : ' Where a request is the same as in this run, its reply is used again.')}
    </p>
  );
}

function describe(model: NextModel, isOneOfSeveral: boolean): string {
  const { name, kind, server, price } = model;
  const answers = isOneOfSeveral ? 'some answers' : 'the answers';
  if (kind === 'offline')
    return `The offline model makes up ${answers}, which are modelled and cost nothing.`;
  if (kind === 'local') return `${name} gives ${answers} on this machine, at no charge.`;
  const who = `${name} at ${server} gives ${answers}`.replace(/^the /, 'The ');
  if (!price) return `${who}, at a price that is not known here.`;
  return isPriced(model)
    ? `${who}, at ${dollars(price.input)} in and ${dollars(price.output)} out for a million tokens.`
    : `${who}, and its price is set to 0.`;
}
