import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { formatCount } from '../../../../util/format.js';
import { CALL_KINDS } from '../../../overviewContract.js';
import type { CallFilter, CallPage, ListedCall } from '../../../overviewContract.js';
import { withQuery } from '../../lib/api.js';
import { when } from '../../lib/format.js';
import { useLoad } from '../../lib/hooks.js';
import { linkAfter, type RunOutline } from '../../lib/run.js';
import { Await, Empty } from '../../parts/states.js';
import { costOf, Exchange, Transcript } from '../agent/Calls.js';
import { callsPath } from './slowParts.js';

const KINDS = {
  paid: 'Sent by this run',
  refused: 'Refused',
  fallback: 'Fallbacks',
  cut: 'Cut off',
};

/** A run's calls, oldest first, each of which opens to its prompt and reply. */
export function RunCalls({ run, query }: { run: RunOutline; query: URLSearchParams }): VNode {
  const filter: CallFilter = {
    kind: CALL_KINDS.find((kind) => kind === query.get('kind')),
    purpose: query.get('purpose') || undefined,
    model: query.get('model') || undefined,
  };
  const path = callsPath(run, filter);
  return (
    <main class="page overview">
      <section class="card" aria-label="Calls">
        <div class="row">
          <h2 class="grow">Calls</h2>
          <a href={`${run.path}/overview`}>Back to the overview</a>
        </div>
        <nav class="tabs" aria-label="Kinds of call">
          {[undefined, ...CALL_KINDS].map((kind) => (
            <a
              key={kind}
              href={callsPath(run, { ...filter, kind })}
              aria-current={kind === filter.kind ? 'page' : undefined}
            >
              {kind ? KINDS[kind] : 'All'}
            </a>
          ))}
        </nav>
        {(['purpose', 'model'] as const).map(
          (key) =>
            filter[key] !== undefined && (
              <p key={key}>
                Only the {key} <strong>{filter[key]}</strong>.{' '}
                <a href={callsPath(run, { ...filter, [key]: undefined })}>Show every {key}</a>
              </p>
            ),
        )}
        <div>
          <Page key={path} run={run} filter={filter} shown={0} />
        </div>
      </section>
    </main>
  );
}

interface PageProps {
  readonly run: RunOutline;
  readonly filter: CallFilter;
  readonly after?: string;
  /** How many calls the pages before it have. */
  readonly shown: number;
}

/** One page, and the next below it. A search that has found nothing yet goes on by itself. */
function Page({ run, filter, after, shown }: PageProps): VNode {
  const [wantsMore, setWantsMore] = useState(false);
  const loaded = useLoad<CallPage>(withQuery(`${run.path}/calls`, { ...filter, after }));
  return (
    <Await loaded={loaded} what="Reading the log">
      {({ items, next }) => {
        const total = shown + items.length;
        if (total === 0 && next === undefined) return <Empty title="No such calls" />;
        const goesOn = next !== undefined && (wantsMore || items.length === 0);
        return (
          <>
            <ol class="calls">
              {items.map((call, index) => (
                <Row key={index} run={run} call={call} />
              ))}
            </ol>
            {goesOn ? (
              <Page run={run} filter={filter} after={next} shown={total} />
            ) : (
              <p class="row list-end">
                {next !== undefined && (
                  <button onClick={() => setWantsMore(true)}>Show more</button>
                )}
                <span class="hint">
                  {formatCount(total)} {next === undefined ? 'in all' : 'shown'}
                </span>
              </p>
            )}
          </>
        );
      }}
    </Await>
  );
}

function Row({ run, call }: { run: RunOutline; call: ListedCall }): VNode {
  const [isOpen, setOpen] = useState(false);
  const { id, agent, name, step, model, usage, refusal, fallback, exchange } = call;
  const { world } = run;
  const cost = call.inherited ? 'taken from another run, at no cost' : usage && costOf(usage);
  const page = exchange ? 'surveys' : 'calls';
  return (
    <li>
      <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
        <summary>
          {world && step !== undefined && <time>{when(world, step, world.startStep)}</time>}
          <span class="grow">
            <bdi>{name}</bdi> <small>{call.purpose}</small>
            <span class="excerpt" dir="auto">
              {refusal ?? fallback ?? call.excerpt}
            </span>
          </span>
          {refusal !== undefined && <span class="chip failed">refused</span>}
        </summary>
        <p class="hint">
          {model !== undefined &&
            `Model ${model} · ${cost}${call.modelled ? ' (modelled)' : ''} · `}
          {agent !== undefined && step !== undefined && (
            <a href={linkAfter(run, agent, step, { page, call: id })}>
              See it on the page of <bdi>{name}</bdi>
            </a>
          )}
        </p>
        {fallback !== undefined && <p dir="auto">{fallback}</p>}
        {isOpen && id !== undefined && <Exchange run={run} id={id} />}
        {isOpen && exchange && <Transcript {...exchange} refusal={refusal} />}
      </details>
    </li>
  );
}
