import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { counted, formatCount, formatDollars } from '../../../../util/format.js';
import type { AcceptedIntervention, RunOverview } from '../../../contract.js';
import { syncAddress } from '../../lib/address.js';
import { post } from '../../lib/api.js';
import { clock } from '../../lib/format.js';
import { submitted, useAction, useKeys } from '../../lib/hooks.js';
import { useDraft } from '../../lib/kept.js';
import { nameOf, type LoadedRun } from '../../lib/run.js';
import { pagesOf } from '../../lib/worldPages.js';
import { CostNote } from '../../parts/CostNote.js';
import { ColouredMap, useColourName } from '../../parts/ColourBy.js';
import { Icon } from '../../parts/Icon.js';
import { useInterventionForm } from '../../parts/interventionForm.js';
import { Failure } from '../../parts/states.js';
import { Submit } from '../../parts/Submit.js';
import { useFrontier } from '../../play/frontier.js';
import type { ViewProps } from '../props.js';
import { ForkOrResume } from './ForkOrResume.js';

export function Inside({ run, playhead, address }: ViewProps): VNode {
  const { live } = run.info;
  // Whoever stops a run that they were in stands at its end, and not where they came in.
  const played = useRef<string | undefined>(undefined);
  if (live) played.current = run.path;
  const wasInside = played.current === run.path;
  const step = wasInside ? run.info.step : playhead.step;
  const shownStep = live ? undefined : step;
  useEffect(() => syncAddress(() => ({ step: shownStep })), [shownStep]);
  if (live) return <Live run={run} live={live} address={address} />;
  return (
    <>
      {wasInside && run.info.reason !== undefined && (
        <p class="notice" role="status">
          The run has stopped. {run.info.reason}
        </p>
      )}
      <ForkOrResume run={run} step={step} />
    </>
  );
}

interface LiveProps extends Pick<ViewProps, 'run' | 'address'> {
  readonly live: NonNullable<RunOverview['live']>;
}

function Live({ run, live, address }: LiveProps): VNode {
  const { info, path, world } = run;
  const { value: frontier, source, error } = useFrontier(run);
  const [picked, setPicked] = useState<number | undefined>(undefined);
  const [following, setFollowing] = useState(true);
  const colourBy = useColourName(run);
  const steering = useAction();
  const steer = (verb: string, body?: unknown): void =>
    steering.run(() => post(`${path}/${verb}`, body).then(run.refresh));
  const toggle = (): void => steer('hold', { held: !live.held });
  useKeys({ ' ': toggle });

  const onMove = (): void => setFollowing(true);
  // A run's kind never changes, so this hook is called in every render or in none.
  const part = pagesOf(run).player?.use({ run, address, frontier, picked, onMove });
  const player = part?.agent;
  const controls = part?.controls;
  const step = frontier?.nodes.find(({ agent }) => agent === player)?.step ?? info.step;
  return (
    <main class="with-sidebar inside">
      <ColouredMap
        colourBy={colourBy}
        run={run}
        source={source}
        label={player === undefined ? 'The live map' : 'The live map. Arrow keys walk.'}
        chosen={player ?? picked}
        follow={following}
        onPan={() => setFollowing(false)}
        onPick={(agent) => {
          setPicked(agent);
          setFollowing(true);
          controls?.toAgent(agent);
        }}
        onGround={controls?.toPoint}
        onArrow={controls?.along}
        underlay={controls?.underlay}
      />
      <aside>
        <Failure message={live.fault && `The model is not answering. ${live.fault}`} />
        {part?.panel}
        <CostNote run={run} action="resume" />
        <Intervene
          run={run}
          open={player === undefined}
          who={picked === undefined ? undefined : nameOf(run, picked)}
        />
      </aside>
      <div class="controls">
        <Failure message={steering.error ?? error} />
        <button
          class="primary play"
          aria-label={live.held ? 'Continue the run' : 'Pause the run'}
          title="Space"
          onClick={toggle}
        >
          <Icon name={live.held ? 'play' : 'pause'} />
        </button>
        <div class="clock">
          <strong>{clock(world, step)}</strong>
          <span>
            {world.unit === 'round'
              ? `of ${formatCount(info.endStep - 1)}`
              : `step ${formatCount(step)} of ${formatCount(info.endStep)}`}
          </span>
        </div>
        <p class="grow hint">
          {live.held ? 'Paused. ' : ''}
          {formatCount(live.inFlight)} in flight · {counted(live.llmCalls, 'call')} so far
          {live.costUsd > 0 && ` · ${formatDollars(live.costUsd)}`}
          {info.modelled && ' (modelled)'}
        </p>
        <button disabled={steering.busy} onClick={() => steer('stop')}>
          Stop the run
        </button>
      </div>
    </main>
  );
}

function Intervene({
  run,
  who,
  open,
}: {
  run: LoadedRun;
  who: string | undefined;
  open: boolean;
}): VNode {
  const action = useAction();
  const intervention = useInterventionForm(run, { who });
  const draft = useDraft(run, 'intervene');
  const [accepted, setAccepted] = useState<AcceptedIntervention | undefined>(undefined);
  const send = submitted((field) =>
    action.run(async () => {
      setAccepted(undefined);
      setAccepted(
        await post<AcceptedIntervention>(`${run.path}/intervene`, intervention.entryIn(field)),
      );
    }),
  );
  return (
    <details class="card" open={open}>
      <summary>Whisper, or change the world</summary>
      <form class="stack" aria-label="Intervene" onSubmit={send} {...draft.props}>
        {intervention.fields}
        <Submit action={action}>Make it happen</Submit>
        {accepted && (
          <p class="hint" role="status">
            <span dir="auto">{accepted.description}</span>
            <br />
            Logged. It happens in {run.world.unit} {formatCount(accepted.step)}
            {run.world.calendar && `, at ${clock(run.world, accepted.step)}`}.{' '}
            {accepted.warnings.join(' ')}
          </p>
        )}
      </form>
    </details>
  );
}
