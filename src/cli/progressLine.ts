import type { LiveProgress } from '../runtime/liveRun.js';
import { formatDollars } from '../util/format.js';
import { CLEAR_LINE, sanitize } from './command.js';

const TERMINAL_INTERVAL_MS = 200;
const FILE_INTERVAL_MS = 5000;

export function formatDuration(seconds: number): string {
  if (seconds < 10) return `${seconds.toFixed(1)} s`;
  const whole = Math.round(seconds);
  if (whole < 120) return `${whole} s`;
  if (whole < 7200) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return `${Math.floor(whole / 3600)} h ${Math.floor((whole % 3600) / 60)} min`;
}

export function describeProgress(progress: LiveProgress, elapsedSeconds: number): string {
  const { step, fromStep, endStep, time, agents, asleep, inFlight, costUsd, held, reason } =
    progress;
  if (reason) return `step ${step} of ${endStep} · ${sanitize(reason)}`;
  const left =
    step > fromStep
      ? `${formatDuration((elapsedSeconds * (endStep - step)) / (step - fromStep))} left`
      : 'starting';
  return [
    `step ${step} of ${endStep}`,
    time?.slice(5, 16).replace('T', ' '),
    asleep > 0 && `${asleep} of ${agents} asleep`,
    `${inFlight} in flight`,
    costUsd > 0 && formatDollars(costUsd),
    held ? 'paused' : left,
  ]
    .filter(Boolean)
    .join(' · ');
}

/** Keeps a line on stderr up to date, until the returned function is called. */
export function showProgress(describe: (elapsedSeconds: number) => string): () => void {
  const { stderr } = process;
  // A program that shows the progress itself reads it from a pipe, and wants it as often.
  const isLive = stderr.isTTY || process.env.METROPOLIS_PROGRESS === '1';
  const startedMs = performance.now();
  const draw = (): void => {
    const line = describe((performance.now() - startedMs) / 1000);
    stderr.write(stderr.isTTY ? CLEAR_LINE + line.slice(0, stderr.columns - 1 || 79) : `${line}\n`);
  };
  // In a file a line stays, so work that is soon over leaves none.
  if (stderr.isTTY) draw();
  const timer = setInterval(draw, isLive ? TERMINAL_INTERVAL_MS : FILE_INTERVAL_MS);
  return () => {
    clearInterval(timer);
    if (stderr.isTTY) stderr.write(CLEAR_LINE);
  };
}
