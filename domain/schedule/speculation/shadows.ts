import TinyQueue from 'tinyqueue';
import { assert } from '../../errors.js';
import { addHash, hashBody, hashPlace } from '../../fingerprint.js';
import type { RunState } from '../../state/runState.js';
import { bodyAfter, type Version } from '../../state/worldState.js';
import { pointKey, type Point } from '../../space/space.js';
import type { SpatialIndex } from '../../space/spatialIndex.js';
import { brokenRule } from '../../turn/locality.js';
import { isPromise, NO_MODEL, type RunConstants } from '../../turn/recorder.js';
import { actedEvent, resolveScene, type ProposedTurn } from '../../turn/resolution.js';
import { basisOf, turnInput } from '../../turn/turn.js';
import type { Perception, Proposal, TurnInput } from '../../turn/turn.js';
import type { Place, World } from '../../world.js';
import { lookaheadRules, type Rules } from '../rules.js';
import { Shadow, type ShadowStep } from './shadow.js';

/** In a larger crowd, a shadow would wait nearly as long as the true step, so none is started. */
const MAX_OTHERS_IN_SIGHT = 24;

/** Observers of steps that are past are dropped together, once the first is this old. */
const STALE_OBSERVER_STEPS = 64;

/** How bold the shadows may be. */
export interface SpeculationPolicy {
  /** The first step that no shadow takes. */
  readonly horizon: number;
  /** Whether to guess that a laggard stays away, given its lead and how many steps it lags. */
  ignores(lead: number, stepsBehind: number): boolean;
}

export interface ShadowOrders {
  guess(input: TurnInput): void;
  retract(agent: number, step: number): void;
}

/**
 * The guessed future of a run. A shadow sees the shadows of others, waits for a laggard that is
 * near, and guesses that the far ones stay out of sight. When one of those does turn up, the shadow
 * is rolled back, with all who have seen it since.
 *
 * Why no guess can change the outcome: shadows only read the run's state, and a guess is never
 * committed. All that it leaves is replies, filed by agent, step and exact request. The true step runs
 * in full, and takes one only where it would have sent that very request. So a wrong guess, or a
 * missed rollback, costs tokens alone.
 */
export class Shadows {
  /** Guesses that workers have. */
  guessing = 0;
  readonly #shadows: (Shadow | undefined)[] = [];
  readonly #index: SpatialIndex<Shadow>;
  readonly #ready = new TinyQueue<readonly [cursor: number, shadow: Shadow]>(
    [],
    (a, b) => a[0] - b[0],
  );
  readonly #rules: Rules;

  constructor(
    private readonly world: World,
    private readonly constants: RunConstants,
    private readonly state: RunState,
    private readonly orders: ShadowOrders,
  ) {
    this.#index = state.layout.createIndex();
    this.#rules = lookaheadRules(state.layout);
    for (const { id } of state.agents) this.committed(id);
  }

  /** Moves shadows on, earliest first, until `slots` guesses are out. */
  advance(slots: number, floor: number, policy: SpeculationPolicy): void {
    while (this.guessing < slots && (this.#ready.peek()?.[0] ?? Infinity) < policy.horizon) {
      const [, shadow] = this.#ready.pop()!;
      shadow.queued = false;
      if (shadow.pending || shadow.stuck || shadow.crowded || this.#shadows[shadow.id] !== shadow)
        continue;
      if (shadow.cursor < floor) this.#moveCursor(shadow, floor);
      else if (shadow.cursor < policy.horizon) this.#step(shadow, floor, policy);
      else this.#enqueue(shadow);
    }
  }

  /** A true step has been released. */
  released(input: TurnInput): void {
    const shadow = this.#shadows[input.view.self.id];
    if (!shadow) return;
    const [, guessed] = shadow.steps;
    shadow.crowded = input.view.others.length > MAX_OTHERS_IN_SIGHT;
    const same = (step: number, saw: number): boolean =>
      step === input.step && saw === input.saw && input.view.mail.length === 0;
    if (guessed && same(guessed.step, guessed.saw)) return;
    if (guessed || !(shadow.pending && same(shadow.pending.step, shadow.pending.saw))) {
      this.#rollBack(
        shadow,
        Math.min(input.step, guessed?.step ?? shadow.pending?.step ?? Infinity),
      );
    }
    this.#clearPending(shadow);
    shadow.cursor = input.step;
    shadow.pending = input;
    shadow.real = true;
  }

  /** An agent or its shadow has decided. `basis` names a guess; a true step needs none. */
  decided(agent: number, step: number, proposal: Proposal | undefined, basis?: string): void {
    const shadow = this.#shadows[agent];
    const input = shadow?.pending;
    if (!shadow || input?.step !== step) return;
    if (basis !== undefined && (shadow.real || basis !== basisOf(input))) return;
    this.#clearPending(shadow);
    const taken = proposal && !shadow.crowded && this.#stepOf(shadow, { input, proposal });
    if (taken) shadow.push(taken);
    else shadow.stuck = true;
    this.#moveCursor(shadow, shadow.cursor);
  }

  /** The state has taken an agent through a true step. */
  committed(id: number): void {
    const progress = this.state.agents[id]!;
    const { at, step, acted, saw, digest, restUntil, outcome } = progress;
    const version = this.state.world.version(id);
    let shadow = this.#shadows[id];
    if (!version?.shown || progress.placeless) {
      if (shadow) this.#remove(shadow, step);
      return;
    }
    const { shown: body, stamp } = version;
    const truth = { step: acted, saw, digest, body, stamp, restUntil, outcome };
    if (!shadow) {
      shadow = this.#shadows[id] = new Shadow(id, truth, at, step);
      this.#index.add(shadow);
    }
    const guessed = shadow.before(step)!;
    if (
      guessed.digest !== digest ||
      guessed.stamp !== truth.stamp ||
      JSON.stringify(guessed.outcome) !== JSON.stringify(outcome)
    ) {
      this.#rollBack(shadow, step - 1);
    }
    shadow.steps = [truth, ...shadow.steps.filter((taken) => taken.step >= step)];
    if (shadow.observers[0] && shadow.observers[0][0] < step - STALE_OBSERVER_STEPS)
      shadow.observers = shadow.observers.filter(([seen]) => seen >= step);
    if (shadow.steps.length === 1) shadow.fitBox();
    if (shadow.pending && shadow.pending.step < step) this.#clearPending(shadow);
    shadow.at = at;
    shadow.step = step;
    shadow.stuck = false;
    this.#index.update(shadow);
    this.#moveCursor(shadow, Math.max(shadow.cursor, step));
  }

  /** Takes a shadow's next step, unless a laggard is too near. */
  #step(shadow: Shadow, floor: number, policy: SpeculationPolicy): void {
    const { layout, members } = this.state;
    const { cursor: step, last } = shadow;
    const { at } = last.body;
    assert(step >= shadow.step && step > last.step, 'only steps not yet taken are guessed');
    const arriving = shadow.checked < step;
    shadow.checked = step;
    const seen: Shadow[] = [];
    const near: Shadow[] = [];
    let laggard: Shadow | undefined;
    const reach = (from: number): number =>
      this.#rules.range(Math.max(0, step - Math.max(from, floor)));
    this.#index.find(at, reach, (other) => {
      const taken = other === shadow ? undefined : other.before(step);
      if (!taken) return false;
      if (other.steps.length > 1 && this.#passesNear(other, at)) near.push(other);
      const inSight = layout.sees(at, taken.body.at);
      if (Math.max(other.cursor, floor) >= step) {
        if (inSight) seen.push(other);
      } else if (!laggard && (inSight || this.#mayTurnUp(other, at, step, floor, policy)))
        laggard = other;
      return false;
    });
    if (arriving)
      for (const other of seen)
        if (other.cursor > step || other.pending?.step === step) this.#doubt(other, step);
    const member = members[shadow.id]!;
    if (laggard) laggard.waiters.push(shadow);
    else shadow.stuck = this.state.nextDelivery(shadow.id, shadow.step) <= step;
    if (laggard || shadow.stuck) return;

    for (const other of seen) other.observers.push([step, shadow]);
    const sight = this.#look(at, step, seen, [shadow, ...near]);
    if (last.restUntil > step && sight.saw === last.saw) return this.#moveCursor(shadow, step + 1);
    shadow.pending = turnInput(step, last.body, sight, [], last, member);
    this.guessing++;
    this.orders.guess(shadow.pending);
  }

  /** A laggard is taken at its word: it sets out no sooner than its promised rest ends. */
  #mayTurnUp(
    laggard: Shadow,
    at: Point,
    step: number,
    floor: number,
    policy: SpeculationPolicy,
  ): boolean {
    const { cursor, pending, last } = laggard;
    const steps = step - Math.max(cursor, floor, pending ? 0 : last.restUntil);
    if (steps <= 0) return false;
    const lead = this.#rules.lead(at, last.body.at, steps);
    return lead < steps && !policy.ignores(lead, steps);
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

  /** The shadows in sight, and the true places under what the shadows nearby wrote before the step. */
  #look(at: Point, step: number, seen: readonly Shadow[], writers: readonly Shadow[]): Perception {
    const { world, layout } = this.state;
    const versions = new Map<string, Version<Place>>();
    world.forPlacesInSight(at, ({ at, now }) => versions.set(pointKey(at), now));
    const taken = this.world.resolve ? writers.flatMap(({ steps }) => steps) : [];
    for (const { step: written, writes = [] } of taken) {
      for (const { at: target, thing } of written < step ? writes : []) {
        const [key, since] = [pointKey(target), written + 1];
        if (!layout.sees(at, target) || (versions.get(key)?.since ?? 0) > since) continue;
        const shown = thing === undefined ? undefined : { at: target, thing };
        versions.set(key, { since, shown, stamp: shown ? hashPlace(shown) : 0 });
      }
    }
    const [others, places] = [seen.map((other) => other.before(step)!), [...versions.values()]];
    return {
      others: others.map(({ body }) => body),
      places: places.flatMap(({ shown }) => shown ?? []),
      saw: [...others, ...places].reduce((sum, { stamp }) => addHash(sum, stamp), 0),
    };
  }

  /** Resolves its claims as if nobody else made any. Where that needs the model, the shadow stops. */
  #stepOf(shadow: Shadow, turn: ProposedTurn): ShadowStep | undefined {
    const { step, saw, view } = turn.input;
    const { action, digest } = turn.proposal;
    if (brokenRule(this.state.layout, view.self.at, step, action)) return undefined;
    if (action.claims) {
      const thingAt = (at: Point): unknown => {
        const place = view.places.find((place) => pointKey(place.at) === pointKey(at));
        return place ? place.thing : this.state.world.thingAt(at);
      };
      try {
        const ruled = resolveScene(this.world, this.constants, [turn], thingAt, NO_MODEL);
        if (isPromise(ruled)) return void ruled.catch(() => {});
      } catch {
        return undefined;
      }
    }
    const acted = actedEvent(turn);
    const { outcome, writes } = acted;
    const body = bodyAfter(view.self, acted);
    const stamp = body === view.self ? shadow.last.stamp : hashBody(body);
    const restUntil = outcome === undefined ? (acted.restUntil ?? 0) : 0;
    return { step, saw, digest, body, stamp, outcome, writes, restUntil };
  }

  /** Rolls back a step that was taken without someone in its sight, unless it is a true one. */
  #doubt(shadow: Shadow, step: number): void {
    if (step >= shadow.step && !(shadow.real && shadow.pending!.step >= step))
      this.#rollBack(shadow, step);
  }

  /** Undoes a shadow's steps from one on, and the steps of all who saw what came of them. */
  #rollBack(first: Shadow, firstStep: number): void {
    const undone: (readonly [number, Shadow])[] = [[firstStep, first]];
    for (const [step, shadow] of undone) {
      if (shadow !== first && (step < shadow.step || shadow.real)) continue;
      if (shadow.cursor <= step && !(shadow.pending && shadow.pending.step >= step)) continue;
      if (!shadow.real && (shadow.pending || shadow.last.step >= step))
        this.orders.retract(shadow.id, step);
      this.#clearPending(shadow);
      shadow.steps = shadow.steps.filter((taken, index) => index === 0 || taken.step < step);
      shadow.cursor = step;
      shadow.checked = Math.min(shadow.checked, step);
      shadow.stuck = false;
      for (const observer of shadow.observers) if (observer[0] > step) undone.push(observer);
      shadow.observers = shadow.observers.filter(([seen]) => seen <= step);
      this.#enqueue(shadow);
    }
  }

  #remove(shadow: Shadow, step: number): void {
    this.#rollBack(shadow, step - 1);
    this.#moveCursor(shadow, step);
    this.#index.remove(shadow);
    this.#shadows[shadow.id] = undefined;
  }

  #clearPending(shadow: Shadow): void {
    if (shadow.pending && !shadow.real) this.guessing--;
    assert(this.guessing >= 0, 'each guess ends once');
    shadow.pending = undefined;
    shadow.real = false;
  }

  #moveCursor(shadow: Shadow, cursor: number): void {
    shadow.cursor = cursor;
    this.#enqueue(shadow);
    for (const waiter of shadow.waiters.splice(0)) this.#enqueue(waiter);
  }

  #enqueue(shadow: Shadow): void {
    if (shadow.queued || shadow.crowded) return;
    shadow.queued = true;
    this.#ready.push([shadow.cursor, shadow]);
  }
}
