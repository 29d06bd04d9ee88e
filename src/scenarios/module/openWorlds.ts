import { messageOf } from '../../../domain/errors.js';
import type { World } from '../../../domain/world.js';

/*
 * One command can load several worlds, and use one for several runs, as a study does. So a world's
 * `close` is called when the command ends. Calls of the library that overlap count as one command.
 */

type Warn = (message: string) => void;

const open = new Set<World>();
let commands = 0;

/** Has a world closed when the command ends. */
export function closeLater<W extends World>(world: W): W {
  if (world.close) open.add(world);
  return world;
}

/** The work is done and stored by now, so a failure here is only a warning. */
export async function closeWorld(world: World, warn: Warn): Promise<void> {
  if (!open.delete(world)) return;
  try {
    await world.close!();
  } catch (error) {
    warn(`World "${world.name}" failed to close: ${messageOf(error)}`);
  }
}

export async function closingWorlds<Result>(
  warn: Warn,
  command: () => Promise<Result>,
): Promise<Result> {
  commands++;
  try {
    return await command();
  } finally {
    commands--;
    if (commands === 0) await Promise.all([...open].map((world) => closeWorld(world, warn)));
  }
}
