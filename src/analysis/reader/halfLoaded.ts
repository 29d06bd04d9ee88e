import type { RunRecord } from '../../../actors/ports/store.js';

/** Every release starts the reason with these words, and stores no other mark. */
const MARK = 'Its archive was only partly loaded.';

/** The reason in a run's record until all of it has come from its archive. */
export const HALF_LOADED = `${MARK} Load the archive again.`;

export function isHalfLoaded({ setup, progress, deleted }: RunRecord): boolean {
  const isMarked = progress.status === 'failed' && progress.reason?.startsWith(MARK) === true;
  return isMarked && setup.imported === true && !deleted;
}
