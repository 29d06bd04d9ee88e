import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { formatCount } from '../../../../util/format.js';
import { CALL_KINDS } from '../../../overviewContract.js';
import type { CallFilter, ListedCall } from '../../../overviewContract.js';
import { when } from '../../lib/format.js';
import { answerLink, linkAfter, type RunOutline } from '../../lib/run.js';
import { PagedList } from '../../parts/PagedList.js';
import { Empty } from '../../parts/states.js';
import { costOf, Exchange, Transcript } from '../agent/Calls.js';
import { callsPath } from './slowParts.js';

const PAGE_SIZE = 50;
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
        <PagedList<ListedCall>
          path={`${run.path}/calls`}
          query={{ ...filter }}
          size={PAGE_SIZE}
          version={run.info.status}
          what="Reading the log"
          none={<Empty title="No such calls" />}
        >
          {(calls, isWhole) => (
            <>
              <ol class="calls">
                {calls.map((call, index) => (
                  <Row key={index} run={run} call={call} />
                ))}
              </ol>
              <p class="hint">
                {formatCount(calls.length)} {isWhole ? 'in all' : 'shown'}
              </p>
            </>
          )}
        </PagedList>
      </section>
    </main>
  );
}

function Row({ run, call }: { run: RunOutline; call: ListedCall }): VNode {
  const [isOpen, setOpen] = useState(false);
  const { id, agent, name, step, model, usage, refusal, fallback, exchange, answer } = call;
  const { world } = run;
  const cost = call.inherited ? 'taken from another run, at no cost' : usage && costOf(usage);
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
            <a
              href={
                answer
                  ? answerLink(run, agent, step, answer)
                  : linkAfter(run, agent, step, { page: 'calls', call: id })
              }
            >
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
