import { InputError } from '../../../../domain/errors.js';
import type { Resident } from '../rules/spec.js';
import { requireDistinct } from '../../../../infra/files/nameIndex.js';
import { Housing, roomNumbers } from './housing.js';
import type { LoadedTown } from './load.js';
import { PlaceIndex } from './places.js';
import { Reachability } from './reachability.js';

/** Puts a scenario's residents on its map, and warns of the places that they cannot reach. */
export function placeResidents(
  scenario: Pick<LoadedTown, 'map' | 'residents' | 'private'> & {
    readonly files: Omit<LoadedTown['files'], 'interventions'>;
  },
  file: string,
): { residents: Resident[]; unreachable: string[] } {
  const { map, files } = scenario;
  requireDistinct(scenario.residents, 'residents', files.residents);
  const places = new PlaceIndex(map);
  const housing = new Housing(places);
  const reach = new Reachability(places);
  const settled = scenario.residents.map((written) => {
    const where = `${files.residents}, resident "${written.name}"`;
    if (written.home === undefined && (written.kind ?? 'generative') === 'generative')
      throw new InputError(`${where} has no home. Add one, as "Building" or "Building / room".`);
    const resident = housing.place(written, where);
    reach.requireHome(resident, where);
    return resident;
  });

  const closed = new Set(scenario.private?.flatMap((to) => places.named(to, `${file}: private`)));
  const open = map.rooms.filter((room) => !closed.has(room));
  const residents = settled.map((resident) =>
    resident.knows || closed.size === 0
      ? resident
      : { ...resident, knows: roomNumbers([...open, ...housing.household(resident)]) },
  );
  return { residents, unreachable: reach.warnings(residents, files.map) };
}
