import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Latest } from '../../contract.js';
import { here } from '../lib/address.js';
import { withQuery, type QueryValues } from '../lib/api.js';
import { useLoad } from '../lib/hooks.js';
import type { LoadedRun } from '../lib/run.js';
import { Await, Empty } from './states.js';

const MAX_ITEMS = 2000;

/** An agent at a moment. */
export interface AgentAtStep {
  readonly run: LoadedRun;
  readonly agent: number;
  readonly step: number;
  /** The id whose causes are on show. */
  readonly asked?: string;
}

interface PastProps<Item> {
  /** Without an agent, the list is the run's. */
  readonly subject: Pick<AgentAtStep, 'run' | 'step'> & { readonly agent?: number };
  /** The end of the list's route, such as `notes`. */
  readonly list: string;
  readonly query?: QueryValues;
  /** The list is read again when this changes. */
  readonly version?: unknown;
  readonly atFirst: number;
  readonly none: string;
  readonly children: (items: readonly Item[]) => ComponentChildren;
}

/** The latest items of a list, up to the moment shown, with a way to older ones. */
export function LatestItems<Item>({
  subject,
  list,
  query,
  version,
  atFirst,
  none,
  children,
}: PastProps<Item>): VNode {
  const { run, agent, step } = subject;
  const [limit, setLimit] = useState(atFirst);
  const path = `${run.path}${agent === undefined ? '' : `/agents/${agent}`}/${list}`;
  const loaded = useLoad<Latest<Item>>(withQuery(path, { ...query, before: step, limit }), {
    subject: path,
    version,
  });
  return (
    <Await loaded={loaded} what="Reading the log">
      {({ items, more }) => (
        <>
          {items.length > 0 ? children(items) : <Empty title={none} />}
          {more && limit < MAX_ITEMS && (
            <button onClick={() => setLimit(Math.min(MAX_ITEMS, limit * 3))}>
              Show earlier ones
            </button>
          )}
        </>
      )}
    </Await>
  );
}

/** The address that asks why something was noted, and leaves the moment as it is. */
export const whyLink = (id: string): string =>
  here({ why: id, forward: undefined, step: undefined });
