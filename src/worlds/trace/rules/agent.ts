import type { Model } from '../../../../domain/model.js';
import type { Agent, Body, Decision, View } from '../../../../domain/world.js';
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
  assignments: readonly TrackAssignment[],
): Agent<NeighbourHash, TraceFace> {
  return {
    start: () => 0,
    proceed({ step, view, state, model }) {
      const assignment = assignments[view.self.id];
      // One who joined through an intervention has no track.
      if (!assignment) return { restUntil: NEVER };
      const { walk, callSteps, lookSteps, looks } = assignment.recording.tracks[assignment.track]!;

      // A position or a face that holds from step n is decided in step n - 1.
      const nextMove = Math.max(1, countUpTo(walk.steps, step));
      const nextLook = countUpTo(lookSteps, step);
      const nextCall = countUpTo(callSteps, step - 1);
      const moves = walk.steps[nextMove] === step + 1;
      const changesFace = lookSteps[nextLook] === step + 1;
      const calls = callSteps[nextCall] === step;
      const neighbours = hashNeighbours(view.others);

      const decision: { -readonly [Key in keyof TraceDecision]: TraceDecision[Key] } = {};
      const eventful = moves || calls || neighbours !== state;
      const hash = eventful ? hashView(view) : view.self.face.hash;
      if (neighbours !== state) decision.state = neighbours;
      if (eventful || changesFace) {
        decision.face = { hash, ...looks[changesFace ? nextLook : nextLook - 1] };
      }
      if (moves)
        decision.move = { x: walk.xs[nextMove]! + assignment.offsetX, y: walk.ys[nextMove]! };
      else {
        decision.restUntil = Math.min(
          stepBefore(walk.steps[nextMove]),
          stepBefore(lookSteps[changesFace ? nextLook + 1 : nextLook]),
          callSteps[calls ? nextCall + 1 : nextCall] ?? NEVER,
        );
      }
      if (!calls) return decision;
      return makeCalls(
        model,
        assignment.recording.calls(assignment.track, nextCall),
        hash,
        decision,
      );
    },
  };
}

const stepBefore = (step: number | undefined): number => (step === undefined ? NEVER : step - 1);

function hashNeighbours(others: readonly Body[]): NeighbourHash {
  if (others.length === 0) return 0;
  const hash = new FastHash();
  for (const { id, at } of others) hash.add(id).add(at.x).add(at.y);
  return hash.value();
}

function hashView({ self, others }: View<TraceFace | null>): number {
  const hash = new FastHash();
  hash.add(self.face!.hash).add(self.at.x).add(self.at.y);
  for (const { at, face } of others)
    hash
      .add(face?.hash ?? 0)
      .add(at.x)
      .add(at.y);
  return hash.value();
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
