import type { Discarded, Replied } from '../../domain/events.js';
import type { Point } from '../../domain/space/space.js';
import { unitOf } from '../../domain/stepUnit.js';
import { isPromise } from '../../domain/turn/recorder.js';
import { resolveScene, type ProposedTurn } from '../../domain/turn/resolution.js';
import type { CallingStep } from '../agent/replies.js';
import { RunningTurn, RunningTurns } from '../agent/turnHost.js';
import type { Priority } from '../ports/gateway.js';
import { stallOf, type Stall } from '../stall.js';
import type { SchedulerInput } from './input.js';

/** Whether the world has settled a scene. If it has not, the run has been stopped. */
export type Ruling = boolean | Promise<boolean>;

/** What the scheduler hears of a scene. */
interface SceneListener {
  spent(this: void, event: Replied | Discarded): void;
  stuck(scene: CallingStep, name: string, isStuck: boolean): void;
  stop(stall: Stall): void;
}

/** Runs `World.resolve`, which may call the model from the scheduler's process. */
export class Scenes {
  readonly #turns: RunningTurns;

  constructor(
    private readonly input: SchedulerInput,
    private readonly listener: SceneListener,
  ) {
    this.#turns = new RunningTurns(input);
  }

  resolve(scene: readonly ProposedTurn[], priority: Priority, trace: string | undefined): Ruling {
    const { listener } = this;
    const { world, setting, state, outbox } = this.input;
    const { step, view } = scene[0]!.input;
    const agent = view.self.id;
    const { spent } = listener;
    const caller = { agent, step, trace, priority, restsOnSeq: outbox.lastSeq, spent };
    const name = `The ruling on ${view.self.name}`;
    const turn = new RunningTurn(this.#turns, name, caller, () =>
      listener.stuck(caller, name, true),
    );
    const fail = (error: unknown): false => {
      listener.stop(stallOf(error, name, step, unitOf(world)));
      return false;
    };
    try {
      const thingAt = (at: Point): unknown => state.world.thingAt(at);
      const ruled = turn.run((host) => resolveScene(world, setting, scene, thingAt, host));
      if (!isPromise(ruled)) return true;
      return ruled
        .then(() => true, fail)
        .finally(() => {
          listener.stuck(caller, name, false);
          this.#turns.replies.forget(agent, step + 1);
        });
    } catch (error) {
      return fail(error);
    }
  }

  halt(): Promise<void> {
    return this.#turns.halt();
  }
}
