import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { counted, formatCount, formatDollars } from '../../../../util/format.js';
import type { RunOverview } from '../../../contract.js';
import type { Spending } from '../../../overviewContract.js';
import { runPath } from '../../lib/api.js';
import type { RunOutline } from '../../lib/run.js';
import { canResume, Reason, Resume, useSituation } from '../../parts/Resume.js';
import { Costs, Totals } from './Costs.js';
import { Measures } from './Measures.js';
import { Problems } from './Problems.js';
import { AwaitPart, useSlowPart } from './slowParts.js';

const HEADINGS: Readonly<Record<RunOverview['status'], string>> = {
  running: 'Running',
  finished: 'Finished',
  paused: 'Stopped',
  interrupted: 'Cut off',
  failed: 'Failed',
};

/** How a run stands, what came of it, what went wrong, and what it cost. */
export function Overview({ run, onTotals }: { run: RunOutline; onTotals: () => void }): VNode {
  const { info } = run;
  const spending = useSlowPart<Spending>(run, 'spending');
  const isAnswered = (spending.value ?? spending.error) !== undefined;
  useEffect(() => void (isAnswered && onTotals()), [isAnswered]);
  return (
    <main class="page overview">
      <section class="card" aria-label="Status">
        <h2>{info.live?.held ? 'Paused' : HEADINGS[info.status]}</h2>
        <Extent info={info} />
        <Reason info={info} />
        <AwaitPart part={spending} what="Adding up the calls">
          {({ total }) => <Totals run={run} total={total} />}
        </AwaitPart>
        {isAnswered && <Situation run={run} />}
      </section>
      {isAnswered && (
        <>
          <Problems run={run} besideLog={spending.value?.value?.faults ?? []} />
          <Measures run={run} spending={spending.value?.value} />
        </>
      )}
      {spending.value?.value && <Costs run={run} spending={spending.value.value} />}
    </main>
  );
}

function Extent({ info }: { info: RunOverview }): VNode {
  const { unit, firstStep, step, endStep, parent } = info;
  return (
    <p class="extent">
      <progress value={step - firstStep} max={endStep - firstStep} aria-label="Progress" />
      <span>
        {formatCount(step - firstStep)} of {counted(endStep - firstStep, unit)} · {info.world} ·{' '}
        {counted(info.agents, 'agent')} · seed {info.seed}
        {parent !== undefined && (
          <>
            {' '}
            · a fork of <a href={`${runPath(parent)}/overview`}>{parent}</a> at {unit}{' '}
            {formatCount(firstStep)}
          </>
        )}
      </span>
    </p>
  );
}

function Situation({ run }: { run: RunOutline }): VNode {
  const situation = useSituation(run);
  const batch = situation.value?.batch;
  return (
    <>
      {batch && (
        <p>
          It waits for {counted(batch.jobs, 'batch job')} with {counted(batch.calls, 'call')}.
          {batch.reservedUsd > 0 &&
            ` They may cost up to ${formatDollars(batch.reservedUsd)} more than is shown here.`}
        </p>
      )}
      {canResume(run.info) && <Resume run={run} situation={situation} />}
    </>
  );
}
