import type { VNode } from 'preact';
import type { RunOverview } from '../../contract.js';
import { agentPath, nameOf, type LoadedRun } from '../lib/run.js';
import { colourOf } from '../map/appearance.js';

export function Dot({ colour }: { colour: string }): VNode {
  return <span class="dot" style={{ background: colour }} aria-hidden="true" />;
}

interface PersonProps {
  readonly run: LoadedRun;
  readonly agent: number;
  readonly href?: string;
}

/** A name that leads to its agent's page. */
export function Person({ run, agent, href = agentPath(run, agent) }: PersonProps): VNode {
  return (
    <a class="person" href={href}>
      <Dot colour={colourOf(agent)} />
      <bdi>{nameOf(run, agent)}</bdi>
    </a>
  );
}

export function Status({ info }: { info: Pick<RunOverview, 'status' | 'reason' | 'live'> }): VNode {
  const status = info.live?.held ? 'held' : info.status;
  const words = { running: 'live', held: 'live, paused', paused: 'stopped' }[status as string];
  return (
    <span class={`chip ${status}`} title={info.reason}>
      {words ?? status}
    </span>
  );
}

export function Modelled({
  modelled,
  partlyModelled,
}: Partial<Pick<RunOverview, 'modelled' | 'partlyModelled'>>): VNode | null {
  if (!modelled && !partlyModelled) return null;
  const title = modelled
    ? 'The offline model made up every reply, so its words, times and tokens are modelled.'
    : 'The offline model made up the replies in a part of this run’s history.';
  return (
    <span class="chip modelled" title={title}>
      {modelled ? 'modelled' : 'partly modelled'}
    </span>
  );
}

export function Legend({ entries }: { entries: readonly (readonly [string, string])[] }): VNode {
  return (
    <ul class="legend">
      {entries.map(([label, colour]) => (
        <li key={label}>
          <Dot colour={colour} />
          {label}
        </li>
      ))}
    </ul>
  );
}
