import type { VNode } from 'preact';
import { containsWords } from '../../../../domain/text.js';
import { counted, formatCount } from '../../../util/format.js';
import type { RunOverview } from '../../contract.js';
import { navigate } from '../lib/address.js';
import { post, runPath } from '../lib/api.js';
import { submitted, useAction, useLoad, useTitle } from '../lib/hooks.js';
import { CostNote } from '../parts/CostNote.js';
import { Header } from '../parts/Header.js';
import { Modelled, Status } from '../parts/marks.js';
import { Await, Empty } from '../parts/states.js';
import { Submit } from '../parts/Submit.js';
import { useState } from 'preact/hooks';

const POLL_MS = 2000;
const MAX_LISTED = 200;
const MIN_TO_SEARCH = 8;
const CREATED = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeStyle: 'short' });

export function Home(): VNode {
  useTitle('Runs · Metropolis');
  const runs = useLoad<RunOverview[]>('/runs', { againMs: () => POLL_MS });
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
            <h1>Runs</h1>
            <p>Watch a society, ask why, change one thing, or step inside.</p>
          </div>
          <form class="start" onSubmit={start}>
            <Submit action={action}>Run the example town</Submit>
            <CostNote />
          </form>
        </div>
        <Await loaded={runs} what="Reading the store">
          {(all) =>
            all.length > 0 ? (
              <RunList runs={all} />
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

function RunList({ runs }: { runs: readonly RunOverview[] }): VNode {
  const [search, setSearch] = useState('');
  const found = runs
    .filter(({ id, world, mode }) => containsWords(`${id} ${world} ${mode}`, search))
    .reverse();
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
      {found.length === 0 && <Empty title="No run matches" />}
      <ul class="runs">
        {found.slice(0, MAX_LISTED).map((info) => (
          <li key={info.id}>
            <RunCard info={info} />
          </li>
        ))}
      </ul>
      {found.length > MAX_LISTED && (
        <p class="hint">Search to find the {formatCount(found.length - MAX_LISTED)} older runs.</p>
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
        {info.modelled && <Modelled />}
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
