import type { VNode } from 'preact';
import type { RunOverview } from '../../contract.js';
import type { LimitName, RunSituation } from '../../overviewContract.js';
import { post } from '../lib/api.js';
import { submitted, useAction, useLoad, type Fetched } from '../lib/hooks.js';
import { keptFor } from '../lib/kept.js';
import type { RunOutline } from '../lib/run.js';
import { CostNote } from './CostNote.js';
import { Await } from './states.js';
import { Submit } from './Submit.js';

const POLL_MS = 5000;

interface LimitField {
  readonly label: string;
  readonly hint: string;
  readonly step: number | 'any';
  readonly max?: number;
}

const FOR_THE_WHOLE_RUN = 'It is for the whole run, with what has been spent.';
const LIMITS: Readonly<Record<LimitName, LimitField>> = {
  budgetUsd: { label: 'New budget, in dollars', hint: FOR_THE_WHOLE_RUN, step: 'any' },
  budgetTokens: { label: 'New budget, in tokens', hint: FOR_THE_WHOLE_RUN, step: 1 },
  maxFallbackShare: {
    label: 'Share of questions that may fall back',
    hint: 'From 0 to 1, and usually 0.5. With 1 the run goes on with defaults, however many there are. To use another model, start the viewer with it.',
    step: 'any',
    max: 1,
  },
  maxCallsPerTurn: {
    label: 'Calls that one turn may make',
    hint: 'The usual limit is 500.',
    step: 1,
  },
};

export const canResume = ({ status }: RunOverview): boolean =>
  status === 'paused' || status === 'interrupted';

export function useSituation({ path, info }: RunOutline): Fetched<RunSituation> {
  return useLoad<RunSituation>(`${path}/situation`, {
    version: `${info.status} ${info.reason}`,
    againMs: info.status === 'running' ? () => POLL_MS : undefined,
  });
}

/** Why a run paused or failed. */
export function Reason({ info: { status, reason } }: { info: RunOverview }): VNode | null {
  const text = status === 'interrupted' ? 'Its process ended before the run did.' : reason;
  if (text === undefined || status === 'running') return null;
  return (
    <p class="reason" role="status" dir="auto">
      {text}
    </p>
  );
}

/** Goes on with a run in this viewer. It first asks for a new value of the limit that stopped it. */
export function Resume({
  run,
  situation,
}: {
  run: RunOutline;
  situation: Fetched<RunSituation>;
}): VNode {
  const action = useAction();
  const past = keptFor(run, 'resume', () => ({ wasResumed: false }));
  const limit = situation.value?.limit;
  const resume = submitted((field) =>
    action.run(async () => {
      await post(`${run.path}/resume`, limit && { [limit.name]: Number(field('limit')) });
      past.wasResumed = true;
      run.refresh();
      situation.reload();
    }),
  );
  const field = limit && LIMITS[limit.name];
  return (
    <Await loaded={situation} what="Reading the run’s limits">
      {() => (
        <form class="stack resume" aria-label="Resume" onSubmit={resume}>
          {past.wasResumed && (
            <p role="status">
              It was resumed here, and has stopped again.
              {!field && ' If it needs another model, start the viewer with that model.'}
            </p>
          )}
          {field && (
            <label>
              {field.label}
              <input
                name="limit"
                type="number"
                min={0}
                max={field.max}
                step={field.step}
                placeholder={limit.above === undefined ? undefined : `More than ${limit.above}`}
                required
              />
              <small>{field.hint}</small>
            </label>
          )}
          <CostNote run={run} action="resume" />
          <Submit action={action}>Resume it here</Submit>
        </form>
      )}
    </Await>
  );
}
