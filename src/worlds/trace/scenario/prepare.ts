import { InputError } from '../../../../domain/errors.js';
import { hashText } from '../../../../domain/hash.js';
import type { World } from '../../../../domain/world.js';
import { fitMovement, type TrackFile } from '../rules/fit.js';
import type { Recording, RecordedTrack } from '../rules/track.js';
import { createTraceWorld, type TraceLayout, type TraceMap } from '../rules/world.js';
import { MAX_AGENTS } from '../../../../infra/files/limits.js';
import { readMaze } from '../../town/scenario/mapFiles/maze.js';
import { inspectTraceFolder } from './traceFolder.js';
import { compress, inflate, unpackCalls, type PackedCalls } from './pack.js';
import { readTrace, type ParsedWorld } from './read.js';
import { readRecording } from './recording.js';
import type { PreparedWorld, ReadAsset } from '../../../scenarios/prepared.js';

/** What a run stores. Each string is the hash of an asset. */
interface TraceSpec extends TraceLayout {
  readonly worlds: readonly { readonly index: string; readonly volumes: readonly string[] }[];
  readonly map?: string;
}

/** All of a world but the calls themselves. */
interface WorldIndex {
  readonly tracks: readonly RecordedTrack[];
  readonly chains: ParsedWorld['chains'];
  readonly chunks: PackedCalls['chunks'];
}

/** The width of Smallville, by which the published traces are tiled. */
const PERIOD = 140;

/** Reads a trace or a recording, and packs it so that its run needs the files no more. */
export async function prepareTrace(
  path: string,
  { agents, map }: { agents?: number; map?: string } = {},
): Promise<PreparedWorld> {
  if (agents !== undefined && !(Number.isInteger(agents) && agents >= 1 && agents <= MAX_AGENTS)) {
    throw new InputError(
      `--agents is ${agents}. Give a whole number from 1 to the limit of ${MAX_AGENTS}.`,
    );
  }
  const maze = map === undefined ? undefined : { path: map, ...(await readMaze(map)) };
  const layout = await inspectTraceFolder(path);
  const { worlds, firstStep, lastStep, calendar, warnings } =
    layout.kind === 'trace'
      ? await readTrace(layout.worlds, agents)
      : await readRecording(layout.file, agents);
  const fitted = fitMovement(worlds, { firstStep, endStep: lastStep + 1 }, maze);

  const assets = new Map<string, Uint8Array>();
  const keep = (bytes: Uint8Array): string => {
    const hash = hashText(bytes);
    assets.set(hash, bytes);
    return hash;
  };
  const keepJson = (value: WorldIndex | TraceMap): string => keep(compress(JSON.stringify(value)));
  const scenery = maze && {
    rooms: maze.rooms,
    objects: maze.objects.map(({ at, name }) => ({ at, name })),
  };
  const spec: TraceSpec = {
    agents: agents ?? worlds[0]!.tracks.length,
    firstStep,
    steps: lastStep - firstStep + 1,
    period: Math.max(PERIOD, maze?.terrain.width ?? widthOf(fitted.files)),
    calendar,
    worlds: worlds.map(({ chains, calls }, world) => ({
      index: keepJson({ tracks: fitted.files[world]!.tracks, chains, chunks: calls.chunks }),
      volumes: calls.volumes.map(keep),
    })),
    ...(scenery && { map: keepJson({ terrain: fitted.terrain!, scenery }) }),
  };
  return {
    source: { kind: 'trace', spec, assets: [...assets.keys()] },
    assets: [...assets.values()],
    warnings: [...warnings, ...fitted.warnings],
  };
}

/** The columns that a world's agents span, so that copies of a wide one do not overlap. */
function widthOf(casts: readonly TrackFile[]): number {
  const xs = casts.flatMap(({ tracks }) => tracks.flatMap(({ walk }) => walk.xs));
  return xs.reduce((a, b) => Math.max(a, b)) - xs.reduce((a, b) => Math.min(a, b)) + 1;
}

/** All assets are fetched here: a turn that waited for the store would fall behind a virtual clock. */
export async function buildTrace(spec: unknown, readAsset: ReadAsset): Promise<World> {
  const { worlds, map, ...layout } = spec as TraceSpec;
  const recordings: Recording[] = [];
  for (const world of worlds) {
    const { tracks, chains, chunks } = inflate<WorldIndex>(await readAsset(world.index));
    const volumes: Uint8Array[] = [];
    for (const hash of world.volumes) volumes.push(await readAsset(hash));
    const chainOf = unpackCalls({ chunks, volumes });
    recordings.push({ tracks, calls: (track, index) => chainOf(track, chains[track]![index]!) });
  }
  return createTraceWorld(
    layout,
    recordings,
    map ? inflate<TraceMap>(await readAsset(map)) : undefined,
  );
}
