import type { ComponentChildren, VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { counted, formatCount } from '../../../util/format.js';
import type { ActivityHistogram } from '../../contract.js';
import { day, momentName } from '../lib/format.js';
import { useKeys, useLoad, useSampled } from '../lib/hooks.js';
import type { LoadedRun } from '../lib/run.js';
import { Icon } from '../parts/Icon.js';
import { Failure } from '../parts/states.js';
import type { Playhead } from './playhead.js';

const STEPS_A_SECOND = [1, 3, 6, 18, 60, 180];
const REFRESH_MS = 60;
const LEAP_STEPS = 60;
/** Indexing goes on in slices, with room between them for what the user asks. */
const ACTIVITY_POLL_MS = 60;
const LIVE_ACTIVITY_POLL_MS = 2000;

interface Props {
  readonly run: LoadedRun;
  readonly playhead: Playhead;
  readonly children?: ComponentChildren;
}

/** Play, speed, the clock and the scrubber. */
export function PlaybackControls({ run, playhead, children }: Props): VNode {
  const { world, info, frames } = run;
  useSampled(() => `${playhead.step} ${playhead.playing} ${frames.error}`, REFRESH_MS);
  const [, redraw] = useState({});
  const act = (change: () => void) => (): void => {
    change();
    redraw({});
  };
  const toggle = act(() => (playhead.playing ? playhead.pause() : playhead.play()));
  const move = (steps: number): (() => void) => act(() => playhead.seek(playhead.step + steps));
  useKeys({
    ' ': toggle,
    '[': move(-1),
    ']': move(1),
    '{': move(-LEAP_STEPS),
    '}': move(LEAP_STEPS),
  });

  const { step, playing } = playhead;
  const { unit } = world;
  const lastNumber = unit === 'round' ? info.endStep - 1 : info.endStep;
  const speedOf = (steps: number): string =>
    world.calendar
      ? `${formatCount(steps * world.calendar.secondsPerStep)}×`
      : `${counted(steps, unit)} / s`;
  return (
    <div class="controls">
      <Failure message={frames.error} />
      <div class="buttons">
        <button aria-label={`One ${unit} back`} title={`One ${unit} back ( [ )`} onClick={move(-1)}>
          <Icon name="back" />
        </button>
        <button
          class="primary play"
          aria-label={playing ? 'Pause' : 'Play'}
          title="Space"
          onClick={toggle}
        >
          <Icon name={playing ? 'pause' : 'play'} />
        </button>
        <button aria-label={`One ${unit} on`} title={`One ${unit} on ( ] )`} onClick={move(1)}>
          <Icon name="forward" />
        </button>
      </div>
      <div class="clock">
        <strong>{momentName(world, step).replace(/^the /, '')}</strong>
        <span>
          {world.calendar
            ? `${day(world, step)} · step ${formatCount(step)}`
            : `of ${formatCount(lastNumber)}`}
        </span>
      </div>
      <div class="scrubber">
        <ActivityChart run={run} />
        <input
          type="range"
          aria-label="Moment"
          aria-valuetext={momentName(world, step) + (world.calendar ? `, step ${step}` : '')}
          min={world.startStep}
          max={info.endStep}
          value={step}
          onInput={({ currentTarget }) => act(() => playhead.seek(currentTarget.valueAsNumber))()}
        />
      </div>
      <select
        aria-label="Speed"
        title={world.calendar && 'Speed, against real time'}
        value={playhead.stepsASecond}
        onChange={({ currentTarget }) => (playhead.stepsASecond = Number(currentTarget.value))}
      >
        {STEPS_A_SECOND.map((steps) => (
          <option key={steps} value={steps}>
            {speedOf(steps)}
          </option>
        ))}
      </select>
      {children}
    </div>
  );
}

/** Behind the scrubber: how many are awake, how much is said, and what has yet to be run. */
function ActivityChart({ run }: { run: LoadedRun }): VNode {
  const { world, info, path } = run;
  const isRunning = info.status === 'running';
  const { value } = useLoad<ActivityHistogram>(`${path}/pulse`, {
    version: isRunning,
    againMs: ({ indexedStep }) =>
      indexedStep < info.step ? ACTIVITY_POLL_MS : isRunning ? LIVE_ACTIVITY_POLL_MS : undefined,
  });
  const paths = useMemo(() => {
    const outline = (values: readonly number[], height: number): string => {
      const most = Math.max(1, ...values);
      const steps = values.map((one) => `V${100 - (one / most) * height}h${value!.stretchSteps}`);
      return `M0 100${steps.join('')}V100z`;
    };
    return { awake: outline(value?.awake ?? [], 78), talk: outline(value?.utterances ?? [], 70) };
  }, [value]);
  const length = info.endStep - world.startStep;
  return (
    <svg viewBox={`0 0 ${length} 100`} preserveAspectRatio="none" aria-hidden="true">
      <rect class="done" width={info.step - world.startStep} height={100} />
      <path class="awake" d={paths.awake} />
      <path class="talk" d={paths.talk} />
      {info.parent !== undefined && (
        <path class="cut" d={`M${info.firstStep - world.startStep} 0v100`} />
      )}
    </svg>
  );
}
