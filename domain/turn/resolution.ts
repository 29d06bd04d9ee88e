import { RuleError } from '../errors.js';
import type { Acted, Noted, Write } from '../events.js';
import { createRandom } from '../random.js';
import { pointKey, samePoint, type Point } from '../space/space.js';
import type { Body, Note, Scene, World } from '../world.js';
import { freeze } from './freeze.js';
import { TurnRecorder, type Caller, type RunConstants } from './recorder.js';
import type { TurnInput, Proposal } from './turn.js';

/** An agent's step on its way to the log, with what the world has ruled on it. */
export interface ProposedTurn {
  readonly input: TurnInput;
  readonly proposal: Proposal;
  resolution?: Resolution;
}

interface Resolution {
  stopped?: boolean;
  outcome?: unknown;
  writes?: Write[];
  notes?: readonly Note[];
  calls?: Proposal['calls'];
}

/** Groups claimants who are linked by places. How agents were clustered makes no difference. */
export function scenesOf(entrances: readonly ProposedTurn[]): ProposedTurn[][] {
  const claimants = entrances.filter(({ proposal }) => proposal.action.claims);
  if (claimants.length < 2) return claimants.map((alone) => [alone]);
  const placesOf = ({ proposal }: ProposedTurn): string[] =>
    proposal.action.claims!.map(({ at }) => pointKey(at));
  const byPlace = new Map<string, ProposedTurn[]>();
  for (const claimant of claimants) {
    for (const place of placesOf(claimant))
      (byPlace.get(place) ?? byPlace.set(place, []).get(place)!).push(claimant);
  }
  const scenes: ProposedTurn[][] = [];
  const unplaced = new Set(claimants);
  for (const first of unplaced) {
    const scene = [first];
    unplaced.delete(first);
    for (const claimant of scene) {
      for (const place of placesOf(claimant)) {
        for (const rival of byPlace.get(place) ?? []) if (unplaced.delete(rival)) scene.push(rival);
        byPlace.delete(place);
      }
    }
    scenes.push(scene.sort((a, b) => a.input.view.self.id - b.input.view.self.id));
  }
  return scenes;
}

/** Lets the world settle one scene, and notes its ruling on the entrances. */
export function resolveScene(
  world: World,
  setting: RunConstants,
  entrances: readonly ProposedTurn[],
  thingAt: (at: Point) => unknown,
  caller: Caller,
): void | Promise<void> {
  if (!world.resolve)
    throw new RuleError('It made a claim, but the world has no `resolve` to settle claims.');
  const first = entrances[0]!;
  const { step, view } = first.input;
  const recorder = new TurnRecorder(
    view.self.id,
    step,
    setting.traits,
    caller,
    'w',
    first.proposal.notes.length,
  );
  const random = createRandom(setting.seed, 'world', view.self.id, step);
  const rulings = new Map(
    entrances.map((entrance) => [
      entrance.input.view.self.id,
      (entrance.resolution = {} as Resolution),
    ]),
  );
  const claims = entrances.flatMap(({ input: cue, proposal }) =>
    proposal.action.claims!.map((claim) => ({ ...claim, by: cue.view.self })),
  );
  const written = new Map<(typeof claims)[number], unknown>();

  const claimOn = (at: Point): (typeof claims)[number] => {
    const claim = claims.find((claim) => samePoint(claim.at, at));
    if (claim) return claim;
    throw new RuleError(`The world touched (${at.x}, ${at.y}), which nobody in the scene claimed.`);
  };
  const rulingOn = ({ id, name }: Body): Resolution => {
    const ruling = rulings.get(id);
    if (ruling) return ruling;
    throw new RuleError(`The world ruled on ${name}, who made no claim in the scene.`);
  };
  const scene: Scene = {
    step,
    random,
    model: recorder.model,
    note: recorder.note,
    claims: claims.length > 1 ? random.shuffle(claims) : claims,
    read: (at) => (written.has(claimOn(at)) ? written.get(claimOn(at)) : thingAt(at)),
    write: (at, thing) => void written.set(claimOn(at), freeze(thing, 'A place')),
    tell: (claimant, outcome) => void (rulingOn(claimant).outcome = freeze(outcome, 'An outcome')),
    stop: (claimant) => void (rulingOn(claimant).stopped = true),
  };
  return recorder.settle(world.resolve(scene), () => {
    for (const [{ at, by }, thing] of written) (rulingOn(by).writes ??= []).push({ at, thing });
    Object.assign(first.resolution!, { notes: recorder.notes, calls: recorder.calls });
  });
}

export function notedEvents({ input: cue, proposal, resolution: ruling }: ProposedTurn): Noted[] {
  const notes = ruling?.notes ? [...proposal.notes, ...ruling.notes] : proposal.notes;
  return notes.map((note, index) => ({
    kind: 'noted',
    step: cue.step,
    agent: cue.view.self.id,
    index,
    ...note,
  }));
}

export function actedEvent({ input: cue, proposal, resolution: ruling }: ProposedTurn): Acted {
  const { step, saw, view } = cue;
  const { move, face, claims, restUntil } = proposal.action;
  const calls = ruling?.calls ? [...proposal.calls, ...ruling.calls] : proposal.calls;
  return {
    kind: 'acted',
    step,
    agent: view.self.id,
    saw,
    mail: view.mail.length > 0 ? view.mail.map(({ id }) => Number(id.slice(1))) : undefined,
    calls: calls.length > 0 ? calls.map(([key]) => key) : undefined,
    move: move && !ruling?.stopped && !samePoint(move, view.self.at) ? move : undefined,
    face,
    claims,
    writes: ruling?.writes,
    outcome: ruling?.outcome,
    restUntil: restUntil !== undefined && restUntil > step + 1 ? restUntil : undefined,
    patch: proposal.patch.length > 0 ? proposal.patch : undefined,
    digest: proposal.digest,
  };
}
