import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { groupBy } from '../../../../domain/groupBy.js';
import { containsWords } from '../../../../domain/text.js';
import { counted, formatCount } from '../../../util/format.js';
import type { RunOverview } from '../../contract.js';
import type { StudyState } from '../../studyContract.js';
import { navigate } from '../lib/address.js';
import { post, runPath } from '../lib/api.js';
import { submitted, useAction, useLoad, useTitle } from '../lib/hooks.js';
import { plannedCount, studyPath } from '../lib/study.js';
import { CostNote } from '../parts/CostNote.js';
import { Header } from '../parts/Header.js';
import { Modelled, Status } from '../parts/marks.js';
import { Await, Empty, Failure } from '../parts/states.js';
import { Submit } from '../parts/Submit.js';

const POLL_MS = 2000;
const MAX_LISTED = 200;
const MIN_TO_SEARCH = 8;
const CREATED = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeStyle: 'short' });

export function Home(): VNode {
  useTitle('Runs · Metropolis');
  const runs = useLoad<RunOverview[]>('/runs', { againMs: () => POLL_MS });
  const studies = useLoad<StudyState[]>('/studies', { againMs: () => POLL_MS });
  const action = useAction();
  const start = submitted(() =>
    action.run(async () => navigate(runPath((await post<RunOverview>('/runs')).id))),
  );
  return (
    <>
      <Header />
      <main class="page home">
        <div class="heading">
          <div>
            <h1>{studies.value?.length ? 'Studies and runs' : 'Runs'}</h1>
            <p>Watch a society, ask why, change one thing, or step inside.</p>
          </div>
          <form class="start" onSubmit={start}>
            <Submit action={action}>Run the example town</Submit>
            <CostNote />
          </form>
        </div>
        <Failure message={runs.error === undefined ? studies.error : undefined} />
        <Await loaded={runs} what="Reading the store">
          {(all) =>
            all.length > 0 || studies.value?.length ? (
              <RunList runs={all} studies={studies.value ?? []} />
            ) : (
              <Empty title="This store has no runs yet">
                Run the example town, or your own with <code>metropolis run town.yaml</code>.
              </Empty>
            )
          }
        </Await>
      </main>
    </>
  );
}

interface ListProps {
  readonly runs: readonly RunOverview[];
  readonly studies: readonly StudyState[];
}

/** Studies with their runs under them, and then all other runs. The newest are first. */
function RunList({ runs, studies }: ListProps): VNode {
  const [search, setSearch] = useState('');
  const found = runs
    .filter(({ id, world, mode }) => containsWords(`${id} ${world} ${mode}`, search))
    .reverse();
  const studyOf = new Map(studies.flatMap(({ name, runs }) => runs.map(({ id }) => [id, name])));
  const byStudy = groupBy(found, ({ id }) => studyOf.get(id));
  const listed = studies
    .filter(
      ({ name, question = '' }) =>
        byStudy.has(name) || containsWords(`${name} ${question}`, search),
    )
    .sort((a, b) => Date.parse(b.startedAt) - Date.parse(a.startedAt));
  return (
    <>
      {runs.length >= MIN_TO_SEARCH && (
        <input
          type="search"
          aria-label="Search runs"
          placeholder="Search runs"
          onInput={({ currentTarget }) => setSearch(currentTarget.value.trim())}
        />
      )}
      {found.length + listed.length === 0 && <Empty title="No run matches" />}
      {listed.length > 0 && (
        <ul class="runs" aria-label="Studies">
          {listed.map((study) => (
            <li key={study.name}>
              <StudyCard study={study} />
              <RunsOfStudy runs={byStudy.get(study.name) ?? []} isSearched={search !== ''} />
            </li>
          ))}
        </ul>
      )}
      <RunCards runs={byStudy.get(undefined) ?? []} />
    </>
  );
}

function StudyCard({ study }: { study: StudyState }): VNode {
  const { name, question, cells, measured, startedAt } = study;
  const planned = plannedCount(study);
  return (
    <a class="card" href={studyPath(name)}>
      <div>
        <h2 dir="auto">{question ?? name}</h2>
        <p class="hint">
          Study <bdi>{name}</bdi> · {counted(cells.length, 'condition')} ·{' '}
          {counted(planned / cells.length, 'seed')}
        </p>
        {study.reason !== undefined && <p class="hint">{study.reason}</p>}
      </div>
      <div class="chips">
        <Modelled modelled={study.modelled} />
        <Status info={study} />
      </div>
      <div class="extent">
        <progress aria-label="Progress" value={measured} max={planned} />
        <p class="hint">
          {measured < planned && `${formatCount(measured)} of `}
          {counted(planned, 'run')} · {CREATED.format(new Date(startedAt))}
        </p>
      </div>
    </a>
  );
}

function RunsOfStudy({
  runs,
  isSearched,
}: {
  runs: ListProps['runs'];
  isSearched: boolean;
}): VNode | null {
  const [isOpen, setOpen] = useState(false);
  if (runs.length === 0) return null;
  return (
    <details
      class="study-runs"
      open={isOpen || isSearched}
      onToggle={({ currentTarget }) => setOpen(currentTarget.open)}
    >
      <summary>{counted(runs.length, isSearched ? 'matching run' : 'stored run')}</summary>
      {isOpen && <RunCards runs={runs} />}
    </details>
  );
}

function RunCards({ runs }: Pick<ListProps, 'runs'>): VNode {
  return (
    <>
      <ul class="runs">
        {runs.slice(0, MAX_LISTED).map((info) => (
          <li key={info.id}>
            <RunCard info={info} />
          </li>
        ))}
      </ul>
      {runs.length > MAX_LISTED && (
        <p class="hint">Search to find the {formatCount(runs.length - MAX_LISTED)} older runs.</p>
      )}
    </>
  );
}

function RunCard({ info }: { info: RunOverview }): VNode {
  const { id, world, agents, mode, seed, parent, firstStep, step, endStep } = info;
  const [taken, steps] = [step - firstStep, endStep - firstStep];
  return (
    <a class="card" href={runPath(id)}>
      <div>
        <h2>{id}</h2>
        <p class="hint">
          <bdi>{world}</bdi> · {counted(agents, 'agent')} · {mode} · seed {seed}
          {parent !== undefined &&
            ` · forked from ${parent} at ${info.unit} ${formatCount(firstStep)}`}
        </p>
        {info.reason !== undefined && <p class="hint">{info.reason}</p>}
      </div>
      <div class="chips">
        <Modelled {...info} />
        <Status info={info} />
      </div>
      <div class="extent">
        <progress aria-label="Progress" value={taken} max={steps} />
        <p class="hint">
          {taken < steps && `${formatCount(taken)} of `}
          {counted(steps, info.unit)} · {CREATED.format(new Date(info.createdAt))}
        </p>
      </div>
    </a>
  );
}
