import type { VNode } from 'preact';
import type { RunOverview, CallTimeline } from '../../../contract.js';
import { setQuery } from '../../lib/address.js';
import { post } from '../../lib/api.js';
import { submitted, useAction, useLoad, type Fetched } from '../../lib/hooks.js';
import type { LoadedRun } from '../../lib/run.js';
import { CostNote } from '../../parts/CostNote.js';
import { Submit } from '../../parts/Submit.js';

interface VerdictProps {
  readonly runs: readonly [LoadedRun, LoadedRun | undefined];
  readonly totals: readonly [Fetched<CallTimeline>, Fetched<CallTimeline>];
}

/** Two times are compared only where both runs did the same work on the same kind of clock. */
export function SpeedComparison({
  runs: [run, other],
  totals: [{ value: own }, { value: its }],
}: VerdictProps): VNode {
  if (!other || !own || !its)
    return <p>Each row is an agent and each bar a call. Gaps across all rows are idle servers.</p>;
  if ([run, other].some(({ info }) => info.status !== 'finished'))
    return <p>Their times can be compared once both runs have finished.</p>;
  if (run.info.digest !== other.info.digest)
    return <p>These runs had different outcomes, so they did not do the same work.</p>;
  if (run.info.firstStep !== other.info.firstStep || own.calls === 0 || its.calls === 0)
    return <p>The outcome is the same, but the two runs did not make the same calls.</p>;
  const [fast, slow] = own.durationMs <= its.durationMs ? [run, other] : [other, run];
  const ratio = Math.max(own.durationMs, its.durationMs) / Math.min(own.durationMs, its.durationMs);
  return (
    <p class="speed-up">
      <strong>
        The {fast.info.mode} run was {ratio.toFixed(2)} times as fast as the {slow.info.mode} run
      </strong>
      {(run.info.modelled || other.info.modelled) && ' (modelled)'}, with exactly the same outcome.
      {own.clock !== its.clock && ' One ran on the virtual clock and one on the real clock.'}
    </p>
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
  const rerun = submitted(() =>
    action.run(async () =>
      setQuery({ with: (await post<RunOverview>(`${run.path}/rerun`, { mode })).id }),
    ),
  );
  return (
    <form class="row" onSubmit={rerun}>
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
      {info.modelled && info.parent === undefined && besideId === undefined && (
        <>
          <Submit action={action}>Run it again in {mode}</Submit>
          <CostNote run={run} action="rerun" />
        </>
      )}
    </form>
  );
}
