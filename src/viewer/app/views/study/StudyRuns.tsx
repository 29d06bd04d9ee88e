import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { groupBy } from '../../../../../domain/groupBy.js';
import { counted, formatCount, formatDollars } from '../../../../util/format.js';
import type { RunOverview } from '../../../contract.js';
import type { Spending, StudySpending, StudyState } from '../../../studyContract.js';
import { runPath } from '../../lib/api.js';
import { useLoad } from '../../lib/hooks.js';
import { versionOf } from '../../lib/study.js';
import { Status } from '../../parts/marks.js';
import { Await } from '../../parts/states.js';

const POLL_MS = 2000;
const RUNS_AT_FIRST = 240;
const SHARED_PAST = -1;

export const spentText = ({ tokens, costUsd }: Spending): string =>
  `${costUsd > 0 ? `${formatDollars(costUsd)}, ` : ''}${counted(tokens, 'token')}`;

/** Every planned run, by condition and seed. */
export function StudyRuns({
  study,
  spending,
}: {
  study: StudyState;
  spending: StudySpending | undefined;
}): VNode {
  const [limit, setLimit] = useState(RUNS_AT_FIRST);
  const loaded = useLoad<RunOverview[]>('/runs', {
    version: versionOf(study),
    againMs: () => (study.status === 'running' ? POLL_MS : undefined),
  });
  const spent = new Map(spending?.runs.map((run) => [run.id, run]));
  const inOrder = study.runs.toSorted(
    (a, b) => Number(a.isSharedPast ?? 0) - Number(b.isSharedPast ?? 0) || a.cell - b.cell,
  );
  const groups = groupBy(inOrder.slice(0, limit), (run) =>
    run.isSharedPast ? SHARED_PAST : run.cell,
  );
  return (
    <section class="card" aria-label="Runs">
      <h2>Runs</h2>
      <Await loaded={loaded} what="Reading the store">
        {(all) => {
          const stored = new Map(all.map((info) => [info.id, info]));
          return Array.from(groups, ([cell, runs]) => (
            <div key={cell} class="condition">
              <h3 dir="auto">{study.cells[cell]?.label ?? 'The past that conditions share'}</h3>
              {study.cells[cell]?.changes?.map((change) => (
                <p key={change} class="hint" dir="auto">
                  {change}
                </p>
              ))}
              <ul class="seeds">
                {runs.map(({ id, seed }) => (
                  <li key={id}>
                    <Tile seed={seed} info={stored.get(id)} spent={spent.get(id)} />
                  </li>
                ))}
              </ul>
            </div>
          ));
        }}
      </Await>
      {inOrder.length > limit && (
        <button onClick={() => setLimit(limit * 3)}>
          Show more of the {formatCount(inOrder.length)} runs
        </button>
      )}
    </section>
  );
}

function Tile({
  seed,
  info,
  spent,
}: {
  seed: number;
  info?: RunOverview;
  spent?: Spending;
}): VNode {
  if (!info) {
    return (
      <div>
        <strong>Seed {seed}</strong>
        <small>not in the store yet</small>
      </div>
    );
  }
  const { id, status, firstStep, step, endStep, unit } = info;
  return (
    <a href={runPath(id)} title={id}>
      <span class="row">
        <strong>Seed {seed}</strong>
        <Status info={info} />
      </span>
      {status !== 'finished' && (
        <>
          <progress aria-label="Progress" value={step - firstStep} max={endStep - firstStep} />
          <small>
            {unit} {formatCount(step)} of {formatCount(endStep)}
          </small>
        </>
      )}
      {spent && <small>{spentText(spent)}</small>}
    </a>
  );
}
