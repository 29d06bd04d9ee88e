import type { VNode } from 'preact';
import { useEffect, useMemo } from 'preact/hooks';
import { syncAddress, numberIn, type Address } from '../lib/address.js';
import { useTitle } from '../lib/hooks.js';
import type { LoadedRun } from '../lib/run.js';
import { tabLinks } from '../lib/tabLinks.js';
import { useRun } from '../lib/useRun.js';
import { pagesOf } from '../lib/worldPages.js';
import { Header } from '../parts/Header.js';
import { Modelled, Status } from '../parts/marks.js';
import { Await, Empty, Failure } from '../parts/states.js';
import { StudyLink } from '../parts/StudyLink.js';
import { Playhead } from '../play/playhead.js';
import { Compare } from './compare/Compare.js';
import { Inside } from './inside/Inside.js';
import { Messages } from './Messages.js';
import { Rounds } from './rounds/Rounds.js';
import { Search } from './Search.js';
import { ExportedTables, KindTable } from './tables/Tables.js';
import type { Tab } from './props.js';
import { AgentPage } from './agent/AgentPage.js';
import { Schedule } from './schedule/Schedule.js';
import { MapPage } from './MapPage.js';

function tabsOf(run: LoadedRun): Tab[] {
  const { noun } = run;
  const { space, channels = [], view } = run.world;
  const title = view?.title ?? (space.kind === 'network' ? 'Network' : 'World');
  const tables = (view?.tables ?? []).map(({ title }, index) => ({
    part: `tables/${index}`,
    title,
    View: KindTable,
    plays: true,
  }));
  return [
    ...(run.world.unit === 'round' ? [{ part: 'rounds', title: 'Rounds', View: Rounds }] : []),
    { part: '', title, View: MapPage, plays: true },
    {
      part: 'resident',
      title: noun.charAt(0).toUpperCase() + noun.slice(1),
      View: AgentPage,
      plays: true,
    },
    ...(pagesOf(run).tabs ?? []),
    ...tables,
    ...(channels.length > 0
      ? [{ part: 'messages', title: 'Messages', View: Messages, plays: true }]
      : []),
    { part: 'tables', title: 'Tables', View: ExportedTables },
    { part: 'search', title: 'Search', View: Search },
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
  const { info } = run;
  const tabs = tabsOf(run);
  const asked = address.parts.slice(2).join('/');
  const tab = tabs.find(({ part }) => asked === part || asked.startsWith(`${part}/`));
  const playhead = usePlayhead(run, address, tab?.plays ?? false);
  useTitle(`${tab?.title ?? 'No such view'} · ${info.id} · Metropolis`);

  const hrefOf = tabLinks(run, address, tab?.part);

  return (
    <>
      <Header>
        <div class="identity">
          <StudyLink run={info.id} />
          <h1 title={run.world.name}>{info.id}</h1>
          <Status info={info} />
          {info.modelled && <Modelled />}
        </div>
        <nav class="tabs" aria-label="Views">
          {tabs.map((one) => (
            <a
              key={one.part}
              href={hrefOf(one.part)}
              aria-current={one === tab ? 'page' : undefined}
            >
              {one.title}
            </a>
          ))}
        </nav>
      </Header>
      <Failure message={error} retry={run.refresh} />
      {run.world.notice !== undefined && <p class="notice">{run.world.notice}</p>}
      {tab ? (
        <tab.View key={tab.part} run={run} playhead={playhead} address={address} />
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
    return syncAddress(() => ({ step: playhead.step }));
  }, [playhead, plays]);
  useEffect(() => () => playhead.pause(), [playhead]);
  return playhead;
}
