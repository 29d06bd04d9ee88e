import type { Model } from '../../model.js';
import type { Agent, Body, Decision, View } from '../../world.js';
import { FastHash } from './fastHash.js';
import { countUpTo, type RecordedFace, type RecordedCall, type Recording } from './track.js';

/** `hash` is the agent's state. It lives in the face alone, so that it is logged once. */
export interface TraceFace extends RecordedFace {
  readonly hash: number;
}

/** A hash of who the agent saw on its last turn, and where. 0 stands for nobody. */
type NeighbourHash = number;

type TraceDecision = Decision<NeighbourHash, TraceFace>;

/** The track that an agent follows, and how far east its copy of the world stands. */
export interface TrackAssignment {
  readonly recording: Recording;
  readonly track: number;
  readonly offsetX: number;
}

const NEVER = Number.MAX_SAFE_INTEGER;

/**
 * Walks and calls as recorded. Its hash takes in the hashes of those it sees, and its prompts carry
 * it, so one sighting out of order changes all that follows from it.
 */
export function createTraceAgent(
  roles: readonly TrackAssignment[],
): Agent<NeighbourHash, TraceFace> {
  return {
    start: () => 0,
    proceed({ step, view, state, model }) {
      const role = roles[view.self.id];
      // One who joined through an intervention has no track.
      if (!role) return { restUntil: NEVER };
      const { walk, callSteps, lookSteps, looks } = role.recording.tracks[role.track]!;

      // A move or a look that holds from step n is the work of step n - 1.
      const nextMove = Math.max(1, countUpTo(walk.steps, step));
      const nextLook = countUpTo(lookSteps, step);
      const nextCall = countUpTo(callSteps, step - 1);
      const moves = walk.steps[nextMove] === step + 1;
      const restyles = lookSteps[nextLook] === step + 1;
      const calls = callSteps[nextCall] === step;
      const company = hashNeighbours(view.others);

      const decision: { -readonly [Key in keyof TraceDecision]: TraceDecision[Key] } = {};
      const eventful = moves || calls || company !== state;
      const hash = eventful ? hashView(view) : view.self.face.hash;
      if (company !== state) decision.state = company;
      if (eventful || restyles) {
        decision.face = { hash, ...looks[restyles ? nextLook : nextLook - 1] };
      }
      if (moves) decision.move = { x: walk.xs[nextMove]! + role.offsetX, y: walk.ys[nextMove]! };
      else {
        decision.restUntil = Math.min(
          stepBefore(walk.steps[nextMove]),
          stepBefore(lookSteps[restyles ? nextLook + 1 : nextLook]),
          callSteps[calls ? nextCall + 1 : nextCall] ?? NEVER,
        );
      }
      if (!calls) return decision;
      return makeCalls(model, role.recording.calls(role.track, nextCall), hash, decision);
    },
  };
}

const stepBefore = (step: number | undefined): number => (step === undefined ? NEVER : step - 1);

function hashNeighbours(others: readonly Body[]): NeighbourHash {
  if (others.length === 0) return 0;
  const mixer = new FastHash();
  for (const { id, at } of others) mixer.add(id).add(at.x).add(at.y);
  return mixer.value();
}

function hashView({ self, others }: View<TraceFace | null>): number {
  const mixer = new FastHash();
  mixer.add(self.face!.hash).add(self.at.x).add(self.at.y);
  for (const { at, face } of others)
    mixer
      .add(face?.hash ?? 0)
      .add(at.x)
      .add(at.y);
  return mixer.value();
}

async function makeCalls(
  model: Model,
  calls: readonly RecordedCall[],
  hash: number,
  decision: TraceDecision,
): Promise<TraceDecision> {
  for (const { purpose, prompt, promptTokens, outputTokens, stop } of calls) {
    await model.complete({
      purpose,
      // The hash goes last, to leave a server's prefix cache what the recording gave it.
      messages: [{ role: 'user', content: `${prompt}\n${hash.toString(36)}` }],
      maxTokens: outputTokens,
      exactLength: true,
      promptTokens,
      stop,
    });
  }
  return decision;
}
