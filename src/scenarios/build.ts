import type { WorldSource } from '../../actors/ports/store.js';
import { InputError } from '../../domain/errors.js';
import { hashText } from '../../domain/hash.js';
import type { World } from '../../domain/world.js';
import type { PreparedWorld, ReadAsset } from './prepared.js';
import { WORLD_KINDS } from './registry.js';

/** Builds a world from what a run stores of it. */
export async function buildWorld(source: WorldSource, readAsset: ReadAsset): Promise<World> {
  const kind = WORLD_KINDS.get(source.kind);
  if (kind && (source.revision ?? 1) > kind.revision)
    throw new InputError(
      `This run has revision ${source.revision} of the ${source.kind} world, and this version knows up to ${kind.revision}. Upgrade Metropolis.`,
    );
  if (kind) return kind.build(source, readAsset);
  throw new InputError(
    source.kind === 'program'
      ? 'A program made the world of this run, and the store holds no code. Pass that world again.'
      : `This version knows no world of kind "${source.kind}". Upgrade Metropolis.`,
  );
}

/** Builds a world that has been read from files, with the same code that rebuilds a stored one. */
export async function loadWorld({
  world,
  source,
  assets = [],
  arms,
}: PreparedWorld): Promise<World> {
  const byHash = new Map(world ? [] : assets.map((bytes) => [hashText(bytes), bytes]));
  const built = world ?? (await buildWorld(source, (hash) => Promise.resolve(byHash.get(hash)!)));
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
