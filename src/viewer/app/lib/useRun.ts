import { useEffect, useMemo, useState } from 'preact/hooks';
import type { AgentInfo, RunOverview, WorldInfo } from '../../contract.js';
import type { BaseMap, Tie } from '../map/baseMap.js';
import { blankMap } from '../map/blankMap.js';
import { networkMap } from '../map/networkMap.js';
import { terrainMap } from '../map/terrainMap.js';
import { FrameLoader } from '../play/frameLoader.js';
import { get, runPath } from './api.js';
import { useLoad, type Fetched } from './hooks.js';
import type { LoadedRun, RunOutline } from './run.js';
import { nounOf, pagesOf } from './worldPages.js';

const LIVE_POLL_MS = 600;
const STORED_POLL_MS = 5000;

/** Loads a run's record, and of the slower parts those that are wanted. It has a value once all are there. */
export function useRun(
  id: string | undefined,
  wanted = { world: true, agents: true },
): Fetched<LoadedRun> & { readonly outline?: RunOutline } {
  const path = id === undefined ? undefined : runPath(id);
  const info = useLoad<RunOverview>(path, {
    againMs: ({ status }) => (status === 'running' ? LIVE_POLL_MS : STORED_POLL_MS),
  });
  const world = useLoad<WorldInfo>(wanted.world ? path && `${path}/world` : undefined);
  const agents = useLoad<AgentInfo[]>(wanted.agents ? info.value && `${path}/agents` : undefined, {
    version: info.value?.agents,
  });
  const baseMap = useBaseMap(info.value, world.value, agents.value);
  const frames = useMemo(() => world.value && new FrameLoader(path!, world.value), [world.value]);
  if (frames && info.value) frames.lastStep = info.value.step;
  const parts = [info, world, agents];
  return {
    outline: info.value && {
      path: path!,
      info: info.value,
      world: world.value,
      refresh: info.reload,
    },
    value: info.value &&
      world.value &&
      agents.value &&
      baseMap &&
      frames && {
        path: path!,
        info: info.value,
        world: world.value,
        agents: agents.value,
        noun: nounOf({ info: info.value, world: world.value }),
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
    const route = pagesOf({ info, world }).ties?.route;
    const path = route && `${runPath(info.id)}/${route}?step=${world.startStep}`;
    // Without the ties, the layout is only less telling.
    const ties = path ? await get<Tie[]>(path).catch(() => []) : [];
    const size = agents.findLastIndex(({ institution }) => !institution) + 1;
    const edges = ties.filter((pair) => Math.max(...pair) < size);
    return networkMap(size, edges, (_, agent) => agent);
  }
  return space.kind === 'grid' && space.terrain
    ? terrainMap(world, space.terrain, agents)
    : blankMap(world, agents);
}
