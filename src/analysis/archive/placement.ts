import { isDeepStrictEqual } from 'node:util';
import type { RunRecord, Store } from '../../../actors/ports/store.js';
import { InputError } from '../../../domain/errors.js';
import { storeErrors } from '../../../infra/store/errors.js';
import { checkRunId, isRunId } from '../../runtime/ids.js';
import { isHalfLoaded } from '../reader/halfLoaded.js';
import type { ArchiveHeader } from './format.js';

/** The id that an archived run has in a store, and whether the store lacked it, or a part of it. */
export interface Placement {
  readonly id: string;
  readonly added: boolean;
}

/**
 * The runs that an archive is of must get their names. A mere ancestor is shared if the store has
 * it under any name, and otherwise keeps its own if that is free. A run that a load which was
 * killed left half loaded keeps its place, so that the load goes on.
 */
export async function placeRuns(
  store: Store,
  { runs, study }: ArchiveHeader,
  { id, reuse = false }: { readonly id?: string; readonly reuse?: boolean },
): Promise<Placement[]> {
  if (study && id !== undefined)
    throw new InputError("A study's runs keep their names. Leave out --id.");
  const ofStudy = new Set(study?.outline.runs.map((run) => run.id));
  const fixedIds = runs.map((run, index) => {
    const isNamed = study ? ofStudy.has(run.id) : index === runs.length - 1;
    return isNamed ? checkRunId(id ?? run.id) : undefined;
  });
  const stored = new Map((await store.runs()).map((run) => [run.id, run]));
  const taken = new Set([...stored.keys(), ...fixedIds]);
  const places: Placement[] = [];
  for (const [index, archived] of runs.entries()) {
    const parent = places[archived.parent ?? -1]?.id;
    const isSame = (run: RunRecord): boolean =>
      !run.deleted &&
      !isHalfLoaded(run) &&
      run.parent === parent &&
      run.head.hash === archived.head.hash;
    const isBegun = (run: RunRecord | undefined): boolean =>
      run !== undefined &&
      isHalfLoaded(run) &&
      run.parent === parent &&
      run.head.seq <= archived.head.seq &&
      isDeepStrictEqual(run.setup, { ...archived.setup, imported: true }) &&
      !places.some((place) => place.id === run.id);
    const fixedId = fixedIds[index];
    if (fixedId !== undefined) {
      const holder = stored.get(fixedId);
      const added = !holder || isBegun(holder);
      if (!added && !((reuse || study) && isSame(holder)))
        throw nameTaken(holder, study !== undefined);
      places.push({ id: fixedId, added });
      continue;
    }
    const same = [...stored.values()].find(isSame);
    const name = isRunId(archived.id) ? archived.id : 'ancestor';
    let free = same?.id ?? name;
    const isTaken = (id: string): boolean =>
      taken.has(id) && (fixedIds.includes(id) || !isBegun(stored.get(id)));
    for (let copy = 2; !same && isTaken(free); copy++) free = `${name}-${copy}`;
    taken.add(free);
    places.push({ id: free, added: !same });
  }
  return places;
}

function nameTaken({ id, deleted }: RunRecord, byStudy: boolean): Error {
  if (byStudy) return new InputError(`This store has another run "${id}". Use another --store.`);
  return deleted ? storeErrors.idKept(id) : storeErrors.idTaken(id);
}
