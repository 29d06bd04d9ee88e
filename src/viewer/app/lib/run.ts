import { useEffect, useMemo, useState } from 'preact/hooks';
import type { AgentInfo, Follow, RunOverview, WorldInfo } from '../../contract.js';
import { networkMap } from '../map/networkMap.js';
import { blankMap } from '../map/blankMap.js';
import type { BaseMap } from '../map/baseMap.js';
import { terrainMap } from '../map/terrainMap.js';
import { FrameLoader } from '../play/frameLoader.js';
import { get, runPath, withQuery, type QueryValues } from './api.js';
import { useLoad, type Fetched } from './hooks.js';

const LIVE_POLL_MS = 600;
const STORED_POLL_MS = 5000;

/** What every view of a run needs. */
export interface LoadedRun {
  /** Of its page, and of its data in the API. */
  readonly path: string;
  readonly info: RunOverview;
  readonly world: WorldInfo;
  readonly agents: readonly AgentInfo[];
  readonly baseMap: BaseMap;
  readonly frames: FrameLoader;
  /** Asks for `info` now, after something that has changed it. */
  readonly refresh: () => void;
}

export function useRun(id: string | undefined): Fetched<LoadedRun> {
  const path = id === undefined ? undefined : runPath(id);
  const info = useLoad<RunOverview>(path, {
    againMs: ({ status }) => (status === 'running' ? LIVE_POLL_MS : STORED_POLL_MS),
  });
  const world = useLoad<WorldInfo>(path && `${path}/world`);
  const agents = useLoad<AgentInfo[]>(info.value && `${path}/agents`, {
    version: info.value?.agents,
  });
  const baseMap = useBaseMap(info.value, world.value, agents.value);
  const frames = useMemo(() => world.value && new FrameLoader(path!, world.value), [world.value]);
  if (frames && info.value) frames.lastStep = info.value.step;
  const parts = [info, world, agents];
  return {
    value: info.value &&
      world.value &&
      agents.value &&
      baseMap &&
      frames && {
        path: path!,
        info: info.value,
        world: world.value,
        agents: agents.value,
        baseMap,
        frames,
        refresh: info.reload,
      },
    error: parts.find(({ error }) => error)?.error,
    reload: () => parts.forEach(({ reload }) => reload()),
  };
}

function useBaseMap(
  info: RunOverview | undefined,
  world: WorldInfo | undefined,
  agents: readonly AgentInfo[] | undefined,
): BaseMap | undefined {
  const [built, setBuilt] = useState<{ world: WorldInfo; baseMap: BaseMap } | undefined>(undefined);
  useEffect(() => {
    if (!info || !world || !agents) return;
    let wanted = true;
    void baseMapFor(info, world, agents).then((baseMap) => wanted && setBuilt({ world, baseMap }));
    return () => void (wanted = false);
  }, [world, agents === undefined]);
  return built?.world === world ? built?.baseMap : undefined;
}

async function baseMapFor(
  info: RunOverview,
  world: WorldInfo,
  agents: readonly AgentInfo[],
): Promise<BaseMap> {
  const { space } = world;
  if (space.kind === 'network') return networkMap(space.nodes.length, space.edges, ({ x }) => x);
  if (space.kind === 'none') {
    const path = `${runPath(info.id)}/follows?step=${world.startStep}`;
    // Without the follows, the layout is only less telling.
    const follows = info.kind === 'platform' ? await get<Follow[]>(path).catch(() => []) : [];
    const size = agents.findLastIndex(({ institution }) => !institution) + 1;
    const edges = follows.filter((pair) => Math.max(...pair) < size);
    return networkMap(size, edges, (_, agent) => agent);
  }
  return space.kind === 'grid' && space.terrain
    ? terrainMap(world, space.terrain, agents)
    : blankMap(world, agents);
}

export const nameOf = ({ agents }: LoadedRun, agent: number): string =>
  agents[agent]?.name ?? `Agent ${agent}`;

/** What this world's agents are called. */
export const nounOf = ({ info }: LoadedRun): string =>
  ({ town: 'resident', trace: 'resident', platform: 'account' })[info.kind] ?? 'agent';

/** A link to an agent's page, at the first moment that shows what it did in `step`. */
export const linkAfter = (
  run: LoadedRun,
  agent: number,
  step: number,
  query: QueryValues,
): string => withQuery(`${run.path}/resident/${agent}`, { step: step + 1, ...query });
