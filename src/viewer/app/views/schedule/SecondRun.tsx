import type { VNode } from 'preact';
import type { RunOverview, SpeedComparison } from '../../../contract.js';
import { navigate, setQuery } from '../../lib/address.js';
import { post, runPath, withQuery } from '../../lib/api.js';
import { submitted, useAction, useLoad } from '../../lib/hooks.js';
import type { LoadedRun } from '../../lib/run.js';
import { CostNote } from '../../parts/CostNote.js';
import { Await } from '../../parts/states.js';
import { Submit } from '../../parts/Submit.js';

const canRerun = ({ modelled, parent }: RunOverview): boolean => modelled && parent === undefined;

const rerun = async (run: LoadedRun, mode: string): Promise<string> =>
  (await post<RunOverview>(`${run.path}/rerun`, { mode })).id;

/** How much faster one run was than the other, or why that cannot be said. */
export function SpeedUp({ runs }: { runs: readonly [LoadedRun, LoadedRun] }): VNode {
  const [run, other] = runs;
  const loaded = useLoad<SpeedComparison>(
    `${run.path}/speed/${encodeURIComponent(other.info.id)}`,
    {
      version: `${run.info.status} ${other.info.status}`,
    },
  );
  const action = useAction();

  function ratio(speedUp: number): VNode {
    const [fast, slow] = speedUp >= 1 ? [run, other] : [other, run];
    const key = run.info.mode === other.info.mode ? 'id' : 'mode';
    return (
      <p class="speed-up">
        <strong>
          The {fast.info[key]} run was {Math.max(speedUp, 1 / speedUp).toFixed(2)} times as fast as
          the {slow.info[key]} run
        </strong>
        {run.info.modelled && ' (modelled)'}, with exactly the same outcome.
      </p>
    );
  }

  function refusal({ reason, toRerun = [] }: SpeedComparison): VNode {
    const timed = async (side: LoadedRun): Promise<string> =>
      toRerun.includes(side.info.id) ? rerun(side, side.info.mode) : side.info.id;
    const again = submitted(() =>
      action.run(async () =>
        navigate(withQuery(`${runPath(await timed(run))}/schedule`, { with: await timed(other) })),
      ),
    );
    return (
      <form class="row" onSubmit={again}>
        <p role="status">Their times cannot be compared. {reason}</p>
        {toRerun.length > 0 && runs.every(({ info }) => canRerun(info)) && (
          <>
            <Submit action={action}>Time them on the virtual clock</Submit>
            <CostNote run={run} action="rerun" />
          </>
        )}
      </form>
    );
  }
  return (
    <Await loaded={loaded} what="Comparing their times">
      {(speed) => (speed.speedUp === undefined ? refusal(speed) : ratio(speed.speedUp))}
    </Await>
  );
}

/** Chooses a second run to show beside the first, or starts one. */
export function SecondRun({
  run,
  besideId,
}: {
  run: LoadedRun;
  besideId: string | undefined;
}): VNode {
  const { info } = run;
  const runs = useLoad<RunOverview[]>('/runs', { version: besideId }).value ?? [];
  const action = useAction();
  const mode = info.mode === 'sync' ? 'lookahead' : 'sync';
  const again = submitted(() => action.run(async () => setQuery({ with: await rerun(run, mode) })));
  return (
    <form class="row" onSubmit={again}>
      <select
        aria-label="Run to show beside it"
        value={besideId ?? ''}
        onChange={({ currentTarget }) => setQuery({ with: currentTarget.value })}
      >
        <option value="">Show another run beside it…</option>
        {runs
          .filter(({ id }) => id !== info.id)
          .map(({ id, mode, digest }) => (
            <option key={id} value={id}>
              {id} · {mode}
              {digest !== undefined && digest === info.digest && ' · same outcome'}
            </option>
          ))}
      </select>
      {canRerun(info) && besideId === undefined && (
        <>
          <Submit action={action}>Run it again in {mode}</Submit>
          <CostNote run={run} action="rerun" />
        </>
      )}
    </form>
  );
}
