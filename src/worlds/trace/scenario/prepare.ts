import { textSchema, z, type Scenario, type ScenarioFiles, type StoredWorld } from 'metropolis';
import type { World } from '../../../../domain/world.js';
import { fitMovement, type TrackFile } from '../rules/fit.js';
import type { Recording, RecordedTrack } from '../rules/track.js';
import { createTraceWorld, type TraceLayout, type TraceMap } from '../rules/world.js';
import { readMaze } from '../../town/scenario/mapFiles/maze.js';
import { inspectTraceFolder } from './traceFolder.js';
import { compress, inflate, unpackCalls, type PackedCalls } from './pack.js';
import { readTrace, type ParsedWorld } from './read.js';
import { readRecording } from './recording.js';

/** What a run stores. Each string is the hash of an asset. */
export interface TraceSpec extends TraceLayout {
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

export const traceFields = z.object({
  trace: textSchema.describe('The folder of a trace or a recording.'),
  map: textSchema.optional().describe('Its walls and rooms, as a Generative Agents matrix folder.'),
});

/** Reads a trace or a recording, and packs it so that its run needs the files no more. */
export async function prepareTrace(
  scenario: Scenario<typeof traceFields>,
  files: ScenarioFiles,
): Promise<TraceSpec> {
  const { agents } = scenario;
  const map = scenario.map && files.resolve(scenario.map);
  const maze = map === undefined ? undefined : { path: map, ...(await readMaze(map)) };
  const layout = await inspectTraceFolder(files.resolve(scenario.trace));
  const { worlds, firstStep, lastStep, calendar, warnings } =
    layout.kind === 'trace'
      ? await readTrace(layout.worlds, agents)
      : await readRecording(layout.file, agents);
  const fitted = fitMovement(worlds, { firstStep, endStep: lastStep + 1 }, maze);

  for (const warning of [...warnings, ...fitted.warnings]) files.warn(warning);

  const keep = (bytes: Uint8Array): string => files.keep(bytes);
  const keepJson = (value: WorldIndex | TraceMap): string => keep(compress(JSON.stringify(value)));
  const scenery = maze && {
    rooms: maze.rooms,
    objects: maze.objects.map(({ at, name }) => ({ at, name })),
  };
  return {
    agents: agents ?? worlds[0]!.tracks.length,
    firstStep,
    steps: Math.min(scenario.steps, lastStep - firstStep + 1),
    period: Math.max(PERIOD, maze?.terrain.width ?? widthOf(fitted.files)),
    calendar,
    worlds: worlds.map(({ chains, calls }, world) => ({
      index: keepJson({ tracks: fitted.files[world]!.tracks, chains, chunks: calls.chunks }),
      volumes: calls.volumes.map(keep),
    })),
    ...(scenery && { map: keepJson({ terrain: fitted.terrain!, scenery }) }),
  };
}

/** The columns that a world's agents span, so that copies of a wide one do not overlap. */
function widthOf(casts: readonly TrackFile[]): number {
  const xs = casts.flatMap(({ tracks }) => tracks.flatMap(({ walk }) => walk.xs));
  return xs.reduce((a, b) => Math.max(a, b)) - xs.reduce((a, b) => Math.min(a, b)) + 1;
}

/** All assets are fetched here: a turn that waited for the store would fall behind a virtual clock. */
export async function buildTrace(stored: StoredWorld<TraceSpec>): Promise<World> {
  const { worlds, map, ...layout } = stored.spec;
  const recordings: Recording[] = [];
  for (const world of worlds) {
    const { tracks, chains, chunks } = inflate<WorldIndex>(await stored.asset(world.index));
    const volumes: Uint8Array[] = [];
    for (const hash of world.volumes) volumes.push(await stored.asset(hash));
    const chainOf = unpackCalls({ chunks, volumes });
    recordings.push({ tracks, calls: (track, index) => chainOf(track, chains[track]![index]!) });
  }
  return createTraceWorld(
    layout,
    recordings,
    map ? inflate<TraceMap>(await stored.asset(map)) : undefined,
  );
}
