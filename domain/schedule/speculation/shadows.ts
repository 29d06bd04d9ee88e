import TinyQueue from 'tinyqueue';
import { addHash, hashBody, hashPlace } from '../../fingerprint.js';
import type { RunState } from '../../state/runState.js';
import { sortPerception, type Perception } from '../../state/worldState.js';
import { pointKey, type Point } from '../../space/space.js';
import type { SpatialIndex } from '../../space/spatialIndex.js';
import { brokenRule } from '../../turn/locality.js';
import { isPromise, type RunConstants } from '../../turn/recorder.js';
import { actedEvent, resolveScene, type ProposedTurn } from '../../turn/resolution.js';
import type { TurnInput, Proposal } from '../../turn/turn.js';
import type { Place, World } from '../../world.js';
import { lookaheadRules, type Rules } from '../rules.js';
import { Shadow, type ShadowStep } from './shadow.js';

/** With more in sight, a shadow waits for nearly all that the true step does, and only costs time. */
const MAX_OTHERS_IN_SIGHT = 24;

/** How bold the shadows may be. */
export interface SpeculationPolicy {
  /** The first step that no shadow takes. */
  readonly horizon: number;
  /** Whether to guess that a laggard stays away, given its lead and how many steps it lags. */
  ignores(lead: number, stepsBehind: number): boolean;
}

export interface ShadowOrders {
  guess(cue: TurnInput): void;
  retract(agent: number, step: number): void;
}

/**
 * The guessed future of a run. A shadow sees the shadows of others, waits for a laggard that is
 * near, and guesses that the far ones stay out of sight. When one of those does turn up, the shadow
 * is rolled back, with all who have seen it since. It only ever reads the ledger.
 */
export class Shadows {
  /** Guesses that workers have. */
  guessing = 0;
  readonly #tracks: (Shadow | undefined)[] = [];
  readonly #index: SpatialIndex<Shadow>;
  readonly #ready = new TinyQueue<readonly [cursor: number, track: Shadow]>(
    [],
    (a, b) => a[0] - b[0],
  );
  readonly #rules: Rules;

  constructor(
    private readonly world: World,
    private readonly setting: RunConstants,
    private readonly ledger: RunState,
    private readonly orders: ShadowOrders,
  ) {
    this.#index = ledger.layout.createIndex();
    this.#rules = lookaheadRules(ledger.layout);
    for (const { id } of ledger.agents) this.committed(id);
  }

  /** Moves shadows on, earliest first, until `slots` guesses are out. */
  advance(slots: number, floor: number, daring: SpeculationPolicy): void {
    while (this.guessing < slots && (this.#ready.peek()?.[0] ?? Infinity) < daring.horizon) {
      const [, track] = this.#ready.pop()!;
      track.queued = false;
      if (track.pending || track.stuck || track.crowded || this.#tracks[track.id] !== track)
        continue;
      if (track.cursor < floor) this.#moveCursor(track, floor);
      else if (track.cursor < daring.horizon) this.#step(track, floor, daring);
      else this.#enqueue(track);
    }
  }

  /** A true step has been released. */
  released(cue: TurnInput): void {
    const track = this.#tracks[cue.view.self.id]!;
    const [, guessed] = track.steps;
    track.crowded = cue.view.others.length > MAX_OTHERS_IN_SIGHT;
    const same = (step: number, saw: number): boolean =>
      step === cue.step && saw === cue.saw && cue.view.mail.length === 0;
    if (guessed && same(guessed.step, guessed.saw)) return;
    if (guessed || !(track.pending && same(track.pending.step, track.pending.saw))) {
      this.#rollBack(track, Math.min(cue.step, guessed?.step ?? track.pending?.step ?? Infinity));
    }
    this.#settle(track);
    track.cursor = cue.step;
    track.pending = cue;
    track.real = true;
  }

  /** An agent or its shadow has decided. `basis` names a guess; a true step needs none. */
  decided(agent: number, step: number, proposal: Proposal | undefined, basis?: string): void {
    const track = this.#tracks[agent];
    const cue = track?.pending;
    if (!track || cue?.step !== step) return;
    if (basis !== undefined && (track.real || basis !== `${cue.digest} ${cue.saw}`)) return;
    this.#settle(track);
    const frame = proposal && !track.crowded && this.#frameOf(track, { input: cue, proposal });
    if (frame) track.push(frame);
    else track.stuck = true;
    this.#moveCursor(track, track.cursor);
  }

  /** The ledger has taken an agent through a true step. */
  committed(id: number): void {
    const standing = this.ledger.agents[id]!;
    const { at, step, acted, saw, digest, restUntil, outcome } = standing;
    const version = this.ledger.world.version(id);
    let track = this.#tracks[id];
    if (!version?.shown) {
      if (track) this.#remove(track, step);
      return;
    }
    const truth = {
      step: acted,
      saw,
      digest,
      body: version.shown,
      stamp: version.stamp,
      restUntil,
      outcome,
    };
    if (!track) this.#index.add((track = this.#tracks[id] = new Shadow(id, truth, at, step)));
    const guessed = track.before(step)!;
    if (
      guessed.digest !== digest ||
      guessed.stamp !== truth.stamp ||
      JSON.stringify(guessed.outcome) !== JSON.stringify(outcome)
    ) {
      this.#rollBack(track, step - 1);
    }
    track.steps = [truth, ...track.steps.filter((frame) => frame.step >= step)];
    if (track.observers[0] && track.observers[0][0] < step - 64)
      track.observers = track.observers.filter(([seen]) => seen >= step);
    if (track.steps.length === 1) track.fitBox();
    if (track.pending && track.pending.step < step) this.#settle(track);
    track.at = at;
    track.step = step;
    track.stuck = false;
    this.#index.update(track);
    this.#moveCursor(track, Math.max(track.cursor, step));
  }

  /** Takes a shadow's next step, unless a laggard is too near. */
  #step(track: Shadow, floor: number, daring: SpeculationPolicy): void {
    const { layout, interventions: agenda, members } = this.ledger;
    const { cursor: step, last } = track;
    const { at } = last.body;
    const arriving = track.checked < step;
    track.checked = step;
    const seen: Shadow[] = [];
    const near: Shadow[] = [];
    let laggard: Shadow | undefined;
    const reach = (from: number): number =>
      this.#rules.range(Math.max(0, step - Math.max(from, floor)));
    this.#index.find(at, reach, (other) => {
      const frame = other === track ? undefined : other.before(step);
      if (!frame) return false;
      if (other.steps.length > 1 && this.#passesNear(other, at)) near.push(other);
      const inSight = layout.sees(at, frame.body.at);
      if (Math.max(other.cursor, floor) >= step) {
        if (inSight) seen.push(other);
      } else if (!laggard && (inSight || this.#mayTurnUp(other, at, step, floor, daring)))
        laggard = other;
      return false;
    });
    if (arriving)
      for (const other of seen)
        if (other.cursor > step || other.pending?.step === step) this.#doubt(other, step);
    if (laggard) return void laggard.waiters.push(track);
    if (agenda.nextStep(track.id, members[track.id]!.name, track.step) <= step)
      return void (track.stuck = true);

    for (const other of seen) other.observers.push([step, track]);
    const sight = this.#look(at, step, seen, [track, ...near]);
    if (last.restUntil > step && sight.saw === last.saw) return this.#moveCursor(track, step + 1);
    sortPerception(sight);
    const view = {
      self: last.body,
      others: sight.others,
      places: sight.places,
      outcome: last.outcome,
      mail: [],
    };
    const member = members[track.id]!;
    track.pending = {
      step,
      view,
      saw: sight.saw,
      digest: last.digest,
      kind: member.kind,
      member: last.digest ? undefined : member,
    };
    this.guessing++;
    this.orders.guess(track.pending);
  }

  /** A laggard is taken at its word: it sets out no sooner than its promised rest ends. */
  #mayTurnUp(
    laggard: Shadow,
    at: Point,
    step: number,
    floor: number,
    daring: SpeculationPolicy,
  ): boolean {
    const { cursor, pending, last } = laggard;
    const steps = step - Math.max(cursor, floor, pending ? 0 : last.restUntil);
    if (steps <= 0) return false;
    const lead = this.#rules.lead(at, last.body.at, steps);
    return lead < steps && !daring.ignores(lead, steps);
  }

  #passesNear({ box }: Shadow, { x, y }: Point): boolean {
    const range = this.#rules.range(0);
    return (
      x >= box.left - range &&
      x <= box.right + range &&
      y >= box.top - range &&
      y <= box.bottom + range
    );
  }

  /** The true places, under what the shadows nearby have written before a step. */
  #places(
    at: Point,
    step: number,
    writers: readonly Shadow[],
  ): Map<string, { step: number; shown?: Place; stamp: number }> {
    const { world: stage, layout } = this.ledger;
    const places = new Map<string, { step: number; shown?: Place; stamp: number }>();
    stage.forPlacesInSight(at, ({ at, now }) =>
      places.set(pointKey(at), { ...now, step: now.since - 1 }),
    );
    if (!this.world.resolve) return places;
    for (const frame of writers.flatMap(({ steps: frames }) =>
      frames.filter((frame) => frame.writes && frame.step < step),
    )) {
      for (const { at: target, thing } of frame.writes!) {
        if (!layout.sees(at, target) || (places.get(pointKey(target))?.step ?? -1) > frame.step)
          continue;
        const shown = thing === undefined ? undefined : { at: target, thing };
        places.set(pointKey(target), {
          step: frame.step,
          shown,
          stamp: shown ? hashPlace(shown) : 0,
        });
      }
    }
    return places;
  }

  #look(at: Point, step: number, seen: readonly Shadow[], writers: readonly Shadow[]): Perception {
    const frames = seen.map((other) => other.before(step)!);
    const places = [...this.#places(at, step, writers).values()];
    return {
      others: frames.map(({ body }) => body),
      places: places.flatMap(({ shown }) => shown ?? []),
      saw: [...frames, ...places].reduce((sum, { stamp }) => addHash(sum, stamp), 0),
    };
  }

  /** Guesses the world's ruling as if nobody else made a claim. A ruling that needs the model is not guessed. */
  #frameOf(track: Shadow, entrance: ProposedTurn): ShadowStep | undefined {
    const { step, saw, view } = entrance.input;
    const { action, digest } = entrance.proposal;
    if (brokenRule(this.ledger.layout, view.self.at, step, action)) return undefined;
    if (action.claims) {
      const thingAt = (at: Point): unknown => {
        const place = view.places.find((place) => pointKey(place.at) === pointKey(at));
        return place ? place.thing : this.ledger.world.thingAt(at);
      };
      try {
        const ruled = resolveScene(
          this.world,
          this.setting,
          [entrance],
          thingAt,
          () => new Promise(() => {}),
        );
        if (isPromise(ruled)) return void ruled.catch(() => {});
      } catch {
        return undefined;
      }
    }
    const { move, face, outcome, writes, restUntil = 0 } = actedEvent(entrance);
    const same = !move && face === undefined;
    const body = same
      ? view.self
      : {
          ...view.self,
          at: move ?? view.self.at,
          face: face === undefined ? view.self.face : face,
        };
    const stamp = same ? track.last.stamp : hashBody(body);
    return {
      step,
      saw,
      digest,
      body,
      stamp,
      outcome,
      writes,
      restUntil: outcome === undefined ? restUntil : 0,
    };
  }

  /** Rolls back a step that was taken without someone in its sight, unless it is a true one. */
  #doubt(track: Shadow, step: number): void {
    if (step >= track.step && !(track.real && track.pending!.step >= step))
      this.#rollBack(track, step);
  }

  /** Undoes a shadow's steps from one on, and the steps of all who saw what came of them. */
  #rollBack(first: Shadow, firstStep: number): void {
    const undone: (readonly [number, Shadow])[] = [[firstStep, first]];
    for (const [step, track] of undone) {
      if (track !== first && (step < track.step || track.real)) continue;
      if (track.cursor <= step && !(track.pending && track.pending.step >= step)) continue;
      if (!track.real && (track.pending || track.last.step >= step))
        this.orders.retract(track.id, step);
      this.#settle(track);
      track.steps = track.steps.filter((frame, index) => index === 0 || frame.step < step);
      track.cursor = step;
      track.checked = Math.min(track.checked, step);
      track.stuck = false;
      for (const witness of track.observers) if (witness[0] > step) undone.push(witness);
      track.observers = track.observers.filter(([seen]) => seen <= step);
      this.#enqueue(track);
    }
  }

  #remove(track: Shadow, step: number): void {
    this.#rollBack(track, step - 1);
    this.#moveCursor(track, step);
    this.#index.remove(track);
    this.#tracks[track.id] = undefined;
  }

  #settle(track: Shadow): void {
    if (track.pending && !track.real) this.guessing--;
    track.pending = undefined;
    track.real = false;
  }

  #moveCursor(track: Shadow, cursor: number): void {
    track.cursor = cursor;
    this.#enqueue(track);
    for (const waiter of track.waiters.splice(0)) this.#enqueue(waiter);
  }

  #enqueue(track: Shadow): void {
    if (track.queued || track.crowded) return;
    track.queued = true;
    this.#ready.push([track.cursor, track]);
  }
}
