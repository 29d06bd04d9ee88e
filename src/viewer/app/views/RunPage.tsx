import type { VNode } from 'preact';
import { useEffect, useMemo, useRef } from 'preact/hooks';
import { syncAddress, numberIn, type Address } from '../lib/address.js';
import { useTitle } from '../lib/hooks.js';
import { nounOf, useRun, type LoadedRun } from '../lib/run.js';
import { Header } from '../parts/Header.js';
import { Modelled, Status } from '../parts/marks.js';
import { Await, Empty, Failure } from '../parts/states.js';
import { Playhead } from '../play/playhead.js';
import { Compare } from './compare/Compare.js';
import { Inside } from './inside/Inside.js';
import { Messages } from './Messages.js';
import { Posts } from './platform/Posts.js';
import type { ViewProps } from './props.js';
import { Resident } from './resident/Resident.js';
import { Schedule } from './schedule/Schedule.js';
import { Town } from './Town.js';

interface Tab {
  readonly part: string;
  readonly title: string;
  readonly View: (props: ViewProps) => VNode;
  /** Whether it shows the playhead's moment. */
  readonly plays?: boolean;
}

function tabsOf(run: LoadedRun): Tab[] {
  const { space, channels = [] } = run.world;
  const noun = nounOf(run);
  const isPlatform = run.info.kind === 'platform';
  const place =
    space.kind === 'network' || isPlatform ? 'Network' : noun === 'resident' ? 'Town' : 'World';
  return [
    { part: '', title: place, View: Town, plays: true },
    {
      part: 'resident',
      title: noun[0]!.toUpperCase() + noun.slice(1),
      View: Resident,
      plays: true,
    },
    ...(isPlatform ? [{ part: 'posts', title: 'Posts', View: Posts, plays: true }] : []),
    ...(channels.length > 0
      ? [{ part: 'messages', title: 'Messages', View: Messages, plays: true }]
      : []),
    { part: 'schedule', title: 'Schedule', View: Schedule },
    { part: 'compare', title: 'Compare', View: Compare, plays: true },
    { part: 'inside', title: 'Step inside', View: Inside },
  ];
}

export function RunPage({ id, address }: { id: string; address: Address }): VNode {
  const loaded = useRun(id);
  if (loaded.value) return <OpenRun run={loaded.value} address={address} error={loaded.error} />;
  return (
    <>
      <Header />
      <main class="page">
        <Await loaded={loaded} what={`Opening ${id}`}>
          {() => null}
        </Await>
      </main>
    </>
  );
}

function OpenRun({
  run,
  address,
  error,
}: {
  run: LoadedRun;
  address: Address;
  error?: string;
}): VNode {
  const { info, path } = run;
  const tabs = tabsOf(run);
  const tab = tabs.find(({ part }) => part === (address.parts[2] ?? ''));
  const playhead = usePlayhead(run, address, tab?.plays ?? false);
  useTitle(`${tab?.title ?? 'No such view'} · ${info.id} · Metropolis`);

  // Whoever was looked at last stays chosen from view to view.
  const chosen = useRef<string | undefined>(undefined);
  if (tab?.part === 'resident') chosen.current = address.parts[3] ?? chosen.current;
  else if (tab?.part === '') chosen.current = address.query.get('follow') ?? undefined;
  const hrefOf = ({ part }: Tab): string => {
    if (part === '') return chosen.current ? `${path}?follow=${chosen.current}` : path;
    return `${path}/${part}${part === 'resident' && chosen.current ? `/${chosen.current}` : ''}`;
  };
  return (
    <>
      <Header>
        <div class="identity">
          <h1 title={run.world.name}>{info.id}</h1>
          <Status info={info} />
          {info.modelled && <Modelled />}
        </div>
        <nav class="tabs" aria-label="Views">
          {tabs.map((one) => (
            <a key={one.part} href={hrefOf(one)} aria-current={one === tab ? 'page' : undefined}>
              {one.title}
            </a>
          ))}
        </nav>
      </Header>
      <Failure message={error} retry={run.refresh} />
      {tab ? (
        <tab.View run={run} playhead={playhead} address={address} />
      ) : (
        <main class="page">
          <Empty title="There is no such view" />
        </main>
      )}
    </>
  );
}

/** One moment for all views of a run. Links set it, and the address follows it. */
function usePlayhead(
  { frames, world, info }: LoadedRun,
  address: Address,
  plays: boolean,
): Playhead {
  const asked = numberIn(address.query, 'step');
  const isRunning = info.status === 'running';
  const playhead = useMemo(() => {
    const opening = isRunning ? info.step : world.openingStep;
    const made = new Playhead(frames, world.startStep, asked ?? opening);
    made.growing = isRunning;
    if (isRunning && asked === undefined) made.play();
    return made;
  }, [frames]);
  playhead.growing = isRunning;

  useMemo(() => {
    if (asked === undefined || asked === playhead.step) return;
    playhead.pause();
    playhead.seek(asked);
  }, [address.visit]);
  useEffect(() => {
    if (!plays) return playhead.pause();
    return syncAddress(() => ({ step: playhead.playing ? undefined : playhead.step }));
  }, [playhead, plays]);
  useEffect(() => () => playhead.pause(), [playhead]);
  return playhead;
}
