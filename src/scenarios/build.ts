import { assert, InputError } from '../../domain/errors.js';
import { hashText } from '../../domain/hash.js';
import type { World } from '../../domain/world.js';
import { closeLater } from './module/openWorlds.js';
import type { PreparedWorld } from './prepared.js';
import { storedWorld, type OpenKind } from './registry.js';

/** The kind of a world that has been read from files, as a stored run would open it. */
export function preparedKind({ kind, source, assets = [] }: PreparedWorld): OpenKind | undefined {
  if (!kind) return undefined;
  let byHash: Map<string, Uint8Array> | undefined;
  const readAsset = (hash: string): Promise<Uint8Array> => {
    byHash ??= new Map(assets.map((bytes) => [hashText(bytes), bytes]));
    const bytes = byHash.get(hash);
    if (bytes) return Promise.resolve(bytes);
    return Promise.reject(new InputError(`The world "${kind.name}" kept no asset "${hash}".`));
  };
  return { kind, stored: storedWorld(source, readAsset) };
}

export async function buildWorld({ kind, stored }: OpenKind): Promise<World> {
  return closeLater(await kind.build(stored));
}

/** Builds a world that has been read from files, with the same code that rebuilds a stored one. */
export async function loadWorld(prepared: PreparedWorld): Promise<World> {
  const { world, arms } = prepared;
  const kind = preparedKind(prepared);
  const built = world ?? (kind && (await buildWorld(kind)));
  assert(built, 'a prepared world is loaded already, or has a kind');
  if (!arms) return built;
  const members = built.members.map((member, id) =>
    member.institution
      ? member
      : { ...member, attributes: { ...member.attributes, arm: arms[id]! } },
  );
  return { ...built, members };
}

/** A world that a program holds in memory. */
export function prepareProgram(world: World): PreparedWorld {
  return { source: { kind: 'program', spec: { name: world.name } }, world, warnings: [] };
}
