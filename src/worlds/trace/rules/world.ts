import type { Point, Terrain } from '../../../../domain/space/space.js';
import type { Calendar, Member, Scenery, World } from '../../../../domain/world.js';
import { createTraceAgent, type TrackAssignment, type TraceFace } from './agent.js';
import { countUpTo, positionIndex, type Recording } from './track.js';

export interface TraceLayout {
  readonly agents: number;
  readonly firstStep: number;
  readonly steps: number;
  /** The distance from one copy of a world to the next. */
  readonly period: number;
  readonly calendar: Calendar;
}

export interface TraceMap {
  readonly terrain: Terrain;
  readonly scenery: Scenery;
}

/** Places the recordings side by side, reused in turn, until there are enough agents. */
export function createTraceWorld(
  layout: TraceLayout,
  recordings: readonly Recording[],
  map?: TraceMap,
): World<TraceFace> {
  const { firstStep, steps, period, calendar } = layout;
  const assignments: TrackAssignment[] = [];
  const members: Member<TraceFace>[] = [];
  const names = new Set<string>();
  for (let copy = 0; assignments.length < layout.agents; copy++) {
    const recording = recordings[copy % recordings.length]!;
    const offsetX = copy * period;
    recording.tracks.slice(0, layout.agents - assignments.length).forEach((recorded, track) => {
      const { walk, lookSteps, looks } = recorded;
      let name = recorded.name;
      if (copy > 0) {
        do name += ` #${copy + 1}`;
        while (names.has(name));
      }
      names.add(name);
      members.push({
        name,
        at: { x: walk.xs[0]! + offsetX, y: walk.ys[0]! },
        face: { hash: members.length, ...looks[countUpTo(lookSteps, firstStep) - 1] },
      });
      assignments.push({ recording, track, offsetX });
    });
  }

  // Agents mostly stand still, so each one's last point is reused to save an allocation.
  const foreseen = members.map((member) => member.at);
  const foresee = (agent: number, step: number): Point => {
    const { recording, track, offsetX } = assignments[agent]!;
    const { walk } = recording.tracks[track]!;
    const index = positionIndex(walk, step);
    const x = walk.xs[index]! + offsetX;
    const y = walk.ys[index]!;
    const last = foreseen[agent]!;
    if (last.x !== x || last.y !== y) foreseen[agent] = { x, y };
    return foreseen[agent]!;
  };

  return {
    name: 'trace',
    space: map ? { kind: 'grid', terrain: { ...map.terrain, period } } : { kind: 'grid' },
    radius: 4,
    speed: 1,
    members,
    agents: { trace: createTraceAgent(assignments) },
    firstStep,
    steps,
    calendar,
    ...(map && { scenery: map.scenery }),
    ignoresReplies: true,
    foresee,
  };
}
