import type { Acted } from '../../../domain/events.js';
import { hashJson } from '../../../domain/hash.js';
import { applyPatch } from '../../../domain/patch.js';
import { stateText } from '../../../domain/turn/stateText.js';
import type { History } from '../../runtime/history.js';

/**
 * Hashes turns by what their `acted` events hold, which is all but their notes. It lets a run that
 * began in log format 3 be compared with an older one, whose digests are made in another way.
 */
export class TurnHashes {
  readonly #states = new Map<number, unknown>();

  /** `told` holds each message from outside, by the index of its intervention. */
  private constructor(private readonly told: ReadonlyMap<number, unknown>) {}

  static async of(history: History): Promise<TurnHashes> {
    const told = new Map<number, unknown>();
    for (const { index, intervention } of await history.all({ kinds: ['intervened'] }))
      if (intervention.kind === 'tell') told.set(index, intervention.message);
    return new TurnHashes(told);
  }

  /** Takes each agent's turns in order, and gives the turn with that hash as its digest. */
  rehash(turn: Acted): Acted {
    const { agent, saw, received, reads, sent, calls, face, claims, restUntil, patch = [] } = turn;
    const before = this.#states.get(agent) ?? null;
    const state = applyPatch(before, patch);
    this.#states.set(agent, state);
    const mail = turn.mail?.map((index) => this.told.get(index));
    // With claims, the move is the world's ruling, which a digest leaves out.
    const action = { move: claims ? undefined : turn.move, face, claims, restUntil };
    const content = [saw, mail, received, reads, sent, calls, action, stateText(state, before)];
    return { ...turn, digest: hashJson(content) };
  }
}
