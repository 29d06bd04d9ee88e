import type { VNode } from 'preact';
import { useEffect, useMemo, useRef } from 'preact/hooks';
import { containsWords } from '../../../../domain/text.js';
import { counted, formatCount } from '../../../util/format.js';
import { SEARCH_SCOPES, type SearchHit, type SearchScope } from '../../search/contract.js';
import { here, navigate } from '../lib/address.js';
import { withQuery } from '../lib/api.js';
import { when } from '../lib/format.js';
import { submitted, useKeys } from '../lib/hooks.js';
import { answerLink, linkAfter, nameOf, roundLink, type LoadedRun } from '../lib/run.js';
import { Person } from '../parts/marks.js';
import { PagedList } from '../parts/PagedList.js';
import { Empty } from '../parts/states.js';
import { wordingOf } from './agent/Why.js';
import type { ViewProps } from './props.js';

const PAGE_SIZE = 50;
const MAX_NAMES = 20;

const SCOPES: Readonly<Record<SearchScope, string>> = {
  all: 'All but prompts and replies',
  speech: 'Speech and posts',
  memories: 'Memories',
  notes: 'Other notes',
  messages: 'Messages',
  calls: 'Prompts and replies',
};

/** Finds words anywhere in a run, and leads to their moment. */
export function Search({ run, address: { query } }: ViewProps): VNode {
  const words = query.get('q')?.trim() ?? '';
  const scope = SEARCH_SCOPES.find((one) => one === query.get('in')) ?? 'all';
  const field = useRef<HTMLInputElement>(null);
  useKeys({ '/': () => field.current?.focus() });
  useEffect(() => {
    field.current!.value = words;
    if (!words) field.current!.focus();
  }, [words]);
  const search = submitted((field) => navigate(here({ q: field('q'), in: field('in') })));

  return (
    <main class="page search">
      <form class="row" role="search" onSubmit={search}>
        <input
          ref={field}
          class="grow"
          type="search"
          name="q"
          maxLength={200}
          aria-label="Search the whole run"
          placeholder="Search the whole run"
        />
        <select
          name="in"
          aria-label="Where"
          value={scope}
          onChange={({ currentTarget }) => currentTarget.form?.requestSubmit()}
        >
          {SEARCH_SCOPES.map((one) => (
            <option key={one} value={one}>
              {SCOPES[one]}
            </option>
          ))}
        </select>
        <button class="primary">Search</button>
      </form>
      {words ? (
        <>
          <Names run={run} words={words} />
          <PagedList<SearchHit>
            path={`${run.path}/search`}
            query={{ q: words, in: scope, agent: query.get('agent') ?? undefined }}
            size={PAGE_SIZE}
            version={run.info.status}
            what="Searching"
            none={
              <Empty title="No text has these words">
                They must stand together, and in this order.
              </Empty>
            }
          >
            {(hits, isWhole) => {
              const results = joinTold(run, hits);
              return (
                <>
                  <p class="hint" role="status">
                    {isWhole ? '' : 'The first '}
                    {counted(results.length, 'result')}, oldest first
                  </p>
                  <ol class="entries hits">
                    {results.map((same, place) => (
                      <Hit key={place} run={run} hits={same} />
                    ))}
                  </ol>
                </>
              );
            }}
          </PagedList>
        </>
      ) : (
        <Empty title="Find a name, or anything that was said, sent or remembered">
          Case and accents make no difference. Click a result to go to its moment.
        </Empty>
      )}
    </main>
  );
}

function Names({ run, words }: { run: LoadedRun; words: string }): VNode | null {
  const found = useMemo(
    () => run.agents.flatMap(({ name }, agent) => (containsWords(name, words) ? agent : [])),
    [run.agents, words],
  );
  if (found.length === 0) return null;
  return (
    <section aria-label="Names">
      <p class="hint">{counted(found.length, 'name')}</p>
      {found.slice(0, MAX_NAMES).map((agent) => (
        <Person key={agent} run={run} agent={agent} />
      ))}
      {found.length > MAX_NAMES && `and ${formatCount(found.length - MAX_NAMES)} more`}
    </section>
  );
}

type SameHits = [SearchHit, ...SearchHit[]];

/** What a game tells several players is a memory of each, and is listed once. */
function joinTold(run: LoadedRun, hits: readonly SearchHit[]): SameHits[] {
  const keyOf = ({ kind, step, topic, excerpt }: SearchHit): string =>
    JSON.stringify([kind, step, topic, excerpt]);
  const joined: SameHits[] = [];
  for (const hit of hits) {
    const last = joined.at(-1);
    const isTold = run.world.unit === 'round' && hit.topic === 'memory';
    if (isTold && last && keyOf(last[0]) === keyOf(hit)) last.push(hit);
    else joined.push([hit]);
  }
  return joined;
}

function Hit({ run, hits: [hit, ...others] }: { run: LoadedRun; hits: SameHits }): VNode {
  const { step, agent, excerpt } = hit;
  const [before, found, after] = excerpt;
  return (
    <li>
      <a href={linkOf(run, hit)}>
        <time>{when(run.world, step, run.world.startStep)}</time>
        <span>
          <span dir="auto">
            {before}
            <mark>{found}</mark>
            {after}
          </span>
          <small>
            {agent !== undefined && (
              <>
                <bdi>{nameOf(run, agent)}</bdi>
                {others.length > 0 && ` and ${counted(others.length, 'other')}`} ·{' '}
              </>
            )}
            {labelOf(hit)}
          </small>
        </span>
      </a>
    </li>
  );
}

function labelOf({ kind, topic }: SearchHit): string | undefined {
  if (kind === 'face' || topic === 'utterance') return 'said';
  if (kind === 'message') return `sent to ${topic}`;
  if (kind === 'note') return topic;
  return topic === undefined ? kind : `${kind} (${topic})`;
}

/** The first moment that shows what was found. */
function linkOf(
  run: LoadedRun,
  { kind, id = '', answer, step, agent, topic = '' }: SearchHit,
): string {
  if (agent === undefined)
    return run.world.unit === 'round'
      ? withQuery(`${run.path}/rounds`, { round: step })
      : withQuery(run.path, { step: step + 1 });
  if (answer) return answerLink(run, agent, step, answer);
  if (kind === 'face') return withQuery(run.path, { step: step + 1, follow: agent });
  if (kind === 'message') return linkAfter(run, agent, step, { page: 'messages', why: id });
  if (kind !== 'note') return linkAfter(run, agent, step, { page: 'calls', call: id });
  const page = wordingOf(run, topic)?.page;
  return roundLink(run, id) ?? linkAfter(run, agent, step, { page, why: id });
}
