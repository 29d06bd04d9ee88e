import type { RefObject, VNode } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import { syncAddress, numberIn, replaceAddress, type Address } from '../lib/address.js';
import { useTitle } from '../lib/hooks.js';
import type { LoadedRun } from '../lib/run.js';
import { tabLinks } from '../lib/tabLinks.js';
import { useRun } from '../lib/useRun.js';
import { nounOf, pagesOf } from '../lib/worldPages.js';
import { Header } from '../parts/Header.js';
import { Modelled, Status } from '../parts/marks.js';
import { RunTabs } from '../parts/RunTabs.js';
import { Empty, Failure, Waiting } from '../parts/states.js';
import { StudyLink } from '../parts/StudyLink.js';
import { Playhead } from '../play/playhead.js';
import { Compare } from './compare/Compare.js';
import { Inside } from './inside/Inside.js';
import { Messages } from './Messages.js';
import { Rounds } from './rounds/Rounds.js';
import { Search } from './Search.js';
import { ExportedTables, KindTable } from './tables/Tables.js';
import { Overview } from './overview/Overview.js';
import { RunCalls } from './overview/RunCalls.js';
import type { Tab, ViewProps } from './props.js';
import { AgentPage } from './agent/AgentPage.js';
import { Schedule } from './schedule/Schedule.js';
import { MapPage } from './MapPage.js';

const OVERVIEW = { part: 'overview', title: 'Overview' };
/** The list of calls is reached from the overview, and has no tab of its own. */
const CALLS = { part: 'calls', title: 'Calls' };

function tabsOf(run: Pick<LoadedRun, 'info' | 'world'>): Tab[] {
  const noun = nounOf(run);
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

/**
 * The overview and the list of calls need no agents, which in a large run are slow to load. The
 * overview's totals are asked for first, because a store answers one query at a time.
 */
export function RunPage({ id, address }: { id: string; address: Address }): VNode {
  const asked = address.parts.slice(2).join('/');
  const [isOpening, setOpening] = useState(asked === '' && address.query.size === 0);
  const light = [OVERVIEW, CALLS].find(({ part }) => part === asked);
  const wanted = useRef({ world: false, agents: false }).current;
  wanted.agents ||= !light && !isOpening;
  wanted.world ||= wanted.agents || light === CALLS;
  const [isWorldDue, setWorldDue] = useState(false);
  const loaded = useRun(id, { ...wanted, world: wanted.world || isWorldDue });
  const { outline: run } = loaded;
  const playhead = useRef<Playhead>(null);

  const space = run?.info.space ?? run?.world?.space.kind;
  useEffect(() => {
    if (!isOpening || !run) return;
    if (space === undefined) return setWorldDue(true);
    if (space === 'none' && asked === '') replaceAddress(`${run.path}/${OVERVIEW.part}`);
    setOpening(false);
  }, [run === undefined, space]);

  const tabs = run?.world ? tabsOf({ info: run.info, world: run.world }) : [];
  const tab = tabs.find(({ part }) => asked === part || asked.startsWith(`${part}/`));
  const title = (light ?? tab)?.title ?? (run?.world ? 'No such view' : 'Opening');
  useTitle(`${title} · ${id} · Metropolis`);
  const waiting = (
    <main class="page">{loaded.error === undefined && <Waiting what={`Opening ${id}`} />}</main>
  );
  const current = light ? OVERVIEW : tab;
  const linkTo = run && tabLinks(run, address, (light ?? tab)?.part);

  return (
    <>
      <Header>
        {run && (
          <div class="identity">
            <StudyLink run={id} />
            <h1 title={run.world?.name}>{id}</h1>
            <Status info={run.info} />
            <Modelled {...run.info} />
          </div>
        )}
        {linkTo && (
          <RunTabs
            tabs={[OVERVIEW, ...tabs]}
            current={current?.part}
            linkTo={linkTo}
            address={address}
            playhead={playhead}
          />
        )}
      </Header>
      <Failure message={loaded.error} retry={loaded.reload} />
      {run?.world?.notice !== undefined && <p class="notice">{run.world.notice}</p>}
      {run && light === OVERVIEW && <Overview run={run} onTotals={() => setWorldDue(true)} />}
      {run && light === CALLS && <RunCalls run={run} query={address.query} />}
      {(!run || (!light && !loaded.value)) && waiting}
      {loaded.value && (
        <TabView
          run={loaded.value}
          address={address}
          tab={tab}
          isHidden={!!light}
          playheadRef={playhead}
        />
      )}
    </>
  );
}

interface TabViewProps extends Pick<ViewProps, 'run' | 'address'> {
  readonly tab: Tab | undefined;
  /** It stays mounted behind the overview, to keep the moment. */
  readonly isHidden: boolean;
  readonly playheadRef: RefObject<Playhead | null>;
}

function TabView({ run, address, tab, isHidden, playheadRef }: TabViewProps): VNode | null {
  const playhead = usePlayhead(run, address, tab?.plays ?? false);
  playheadRef.current = playhead;
  if (tab) return <tab.View key={tab.part} run={run} playhead={playhead} address={address} />;
  return isHidden ? null : (
    <main class="page">
      <Empty title="There is no such view" />
    </main>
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
    // With no map there is little to watch, and at the end every list is full.
    const opening = isRunning || world.space.kind === 'none' ? info.step : world.openingStep;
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
