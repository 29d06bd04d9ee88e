import { InputError, MetropolisError } from '../../domain/errors.js';

/** A file or the code that a run was built from is missing from the store, or has changed. */
export class AssetError extends MetropolisError {}

/** What every store says when it turns an operation down. */
export const storeErrors = {
  unknownRun: (id: string): Error =>
    new InputError(`This store has no run "${id}". List its runs with: metropolis runs`),
  idTaken: (id: string): Error =>
    new InputError(`This store already has a run "${id}". Choose another name with --id.`),
  idKept: (id: string): Error =>
    new InputError(
      `The deleted run "${id}" is kept as the past of its forks. Choose another name with --id.`,
    ),
  held: (id: string): Error =>
    new MetropolisError(`Run "${id}" is held by a living process. Stop it, or wait until it ends.`),
  fenced: (id: string): Error =>
    new MetropolisError(
      `Another process has taken over run "${id}", so this one may no longer write to it.`,
    ),
  outOfOrder: (id: string): Error =>
    new MetropolisError(`The log of "${id}" already has other events at this place.`),
  unknownAsset: (hash: string): Error =>
    new AssetError(`This store lacks the asset ${hash}, which a run refers to.`),
  damagedAsset: (hash: string): Error =>
    new AssetError(
      `The asset ${hash}, which a run was built from, does not match its hash. Restore the store from a backup or an archive.`,
    ),
  fullDisk: (store: string): Error =>
    new MetropolisError(
      `The disk that holds ${store} is full. All that was stored is safe. Free some space, then run or resume again.`,
    ),
};

/** Whether a message of the system or of Postgres says that there is no room to write. */
export function meansFullDisk(message: string): boolean {
  return /no space left|quota exceeded|file too large|ENOSPC|EDQUOT|EFBIG/i.test(message);
}
