import { InputError } from '../errors.js';
import { LOG_FORMAT, type Intervened, type Started } from '../events.js';
import type { Intervention } from '../intervention.js';
import { Layout } from '../space/layout.js';
import type { Point, Space } from '../space/space.js';
import { freeze } from '../turn/freeze.js';
import type { Member, World } from '../world.js';
import type { RunState } from './runState.js';

/** Checks a world, and makes the first event of a run in it. */
export function startedEvent(world: World, seed: number): Started {
  const { name, space, radius, speed, calendar, scenery } = world;
  const fault = (message: string): InputError => new InputError(`World "${name}": ${message}`);
  const isLength = space.kind === 'plane' ? Number.isFinite : Number.isInteger;
  if (!(isLength(radius) && isLength(speed) && radius >= 0 && speed >= 0)) {
    throw fault('radius and speed must be 0 or more, and whole numbers except on a plane.');
  }
  const spaceFault = faultOf(space);
  if (spaceFault) throw fault(spaceFault);
  if (world.members.length === 0) throw fault('it has no members. Give it at least one.');

  const layout = new Layout(world);
  const names = new Set<string>();
  const members = world.members.map((member) => {
    if (names.has(member.name)) throw fault(`two members are named "${member.name}". Rename one.`);
    names.add(member.name);
    return checkMember(world, layout, member);
  });
  const places = (world.places ?? []).map(({ at, thing }) => ({
    at: checkPoint(layout, at, 'A place'),
    thing,
  }));
  return {
    kind: 'started',
    step: world.firstStep ?? 0,
    format: LOG_FORMAT,
    world: name,
    seed,
    geometry: { space, radius, speed },
    members,
    places: freeze(places, 'A place'),
    calendar,
    scenery,
  };
}

function faultOf(space: Space): string | undefined {
  if (space.kind === 'network') {
    const edge = space.edges.find((ends) => ends.some((end) => space.nodes[end] === undefined));
    return edge && `the edge [${edge.join(', ')}] names no node. Edges join indexes of \`nodes\`.`;
  }
  if (space.kind !== 'grid')
    return space.kind === 'plane' ? undefined : 'its space must be a grid, a plane or a network.';
  if (!space.terrain) return undefined;
  const { width, height, walls, rooms, period = width } = space.terrain;
  if (walls.length === width * height && rooms.length === walls.length && period >= width)
    return undefined;
  return 'its terrain needs width × height walls and rooms, and a period of at least its width.';
}

/** Checks an intervention against the run so far, and makes its event. */
export function intervenedEvent(
  world: World,
  state: RunState,
  intervention: Intervention,
): Intervened {
  const { step } = intervention;
  const base = { kind: 'intervened', step, index: state.interventions.nextIndex } as const;
  const idOf = (name: string): number => {
    const id = state.members.findIndex((member) => member.name === name);
    if (id < 0)
      throw new InputError(
        `The intervention at step ${step} names "${name}", who is not in the run.`,
      );
    return id;
  };
  freeze(intervention, 'An intervention');
  switch (intervention.kind) {
    case 'tell':
      intervention.to?.forEach(idOf);
      return { ...base, intervention };
    case 'edit': {
      const at = checkPoint(state.layout, intervention.at, 'An edit');
      return { ...base, intervention: { ...intervention, at } };
    }
    case 'join': {
      const member = checkMember(world, state.layout, intervention.member);
      if (state.members.some(({ name }) => name === member.name)) {
        throw new InputError(
          `"${member.name}" cannot join at step ${step}: the name is taken. Choose another.`,
        );
      }
      return { ...base, intervention: { ...intervention, member }, agent: state.members.length };
    }
    case 'leave': {
      const agent = idOf(intervention.name);
      const clash = state.interventions.all.find(
        (other) =>
          other.agent === agent && (other.intervention.kind === 'leave' || other.step >= step),
      );
      if (clash) {
        throw new InputError(
          `"${intervention.name}" cannot leave at step ${step}, given the ${clash.intervention.kind} at step ${clash.step}.`,
        );
      }
      return { ...base, intervention, agent };
    }
  }
}

function checkMember(
  world: World,
  layout: Layout,
  { name, kind, at, face, profile }: Member,
): Member {
  if (typeof name !== 'string' || name === '')
    throw new InputError(`World "${world.name}": each member needs a name.`);
  if (kind !== undefined && !Object.hasOwn(world.agents, kind)) {
    throw new InputError(
      `"${name}" is of kind "${kind}". The world has: ${Object.keys(world.agents).join(', ')}.`,
    );
  }
  const place = checkPoint(layout, at, `"${name}"`);
  return freeze({ name, kind, at: place, face, profile }, `Member "${name}"`);
}

function checkPoint(layout: Layout, at: Point, what: string): Point {
  if (at && layout.contains(at)) return { x: at.x, y: at.y };
  throw new InputError(`${what} is at ${JSON.stringify(at)}, which is no place in the world.`);
}
