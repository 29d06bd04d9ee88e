import { hashJson } from '../../../domain/hash.js';
import type { Point, Space } from '../../../domain/space/space.js';
import { withReading } from '../../../infra/files/reading.js';
import type { DataFiles } from '../module/dataFiles.js';
import { LIBRARY } from '../module/packages.js';

export type Functions = Readonly<Record<string, (...values: never[]) => unknown>>;

/** The public library lies in a later layer, so it is loaded as a world file would load it. */
interface Library {
  grid(picture: string | undefined, options: object): Space;
  plane(): Space;
  network(edges: [string, string][], nodes: string[]): Space;
  readNetwork(path: string): Promise<{ space: Space }>;
  readPopulation(path: string, options: object): Promise<unknown>;
  readonly tilesOf: (picture: string, mark: string) => Point[];
  distance(space: Space, from: Point, to: Point): number;
  stepToward(space: Space, from: Point, to: Point): Point;
}

/** The functions of the public library that Python's own stand for, and the spaces that they made. */
export interface PythonLibrary {
  readonly functions: Functions;
  readonly spaces: ReadonlyMap<string, Space>;
}

export async function libraryFor({ locate, reading }: DataFiles): Promise<PythonLibrary> {
  const library = (await import(LIBRARY)) as Library;
  const spaces = new Map<string, Space>();
  /** A space stays here, and Python names it by a handle. */
  const kept = (space: Space): object => {
    const handle = hashJson(space);
    if (!spaces.has(handle)) spaces.set(handle, space);
    return { handle, ...(space.kind === 'network' ? space : { kind: space.kind }) };
  };
  const functions: Functions = {
    locate,
    grid: (picture: string | null, diagonal: boolean, rooms: string | null) =>
      kept(library.grid(picture ?? undefined, { diagonal, rooms: rooms ?? undefined })),
    plane: () => kept(library.plane()),
    network: (edges: [string, string][], nodes: string[]) => kept(library.network(edges, nodes)),
    readNetwork: async (path: string) =>
      withReading(reading, async () =>
        kept((await library.readNetwork(locate(path) as string)).space),
      ),
    readPopulation(path: string, options: Record<string, unknown>) {
      // An option can be a path too, such as a codebook.
      const located = Object.entries(options).map(([key, value]) => [key, locate(value)] as const);
      return withReading(reading, () =>
        library.readPopulation(locate(path) as string, Object.fromEntries(located)),
      );
    },
    tilesOf: library.tilesOf,
    distance: (space: string, from: Point, to: Point) =>
      library.distance(spaces.get(space)!, from, to),
    stepToward: (space: string, from: Point, to: Point) =>
      library.stepToward(spaces.get(space)!, from, to),
  };
  return { functions, spaces };
}
