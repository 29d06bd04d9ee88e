import type { Letter } from '../channels/channel.js';
import { hashesValues } from '../events.js';
import { hashMessage } from '../fingerprint.js';
import { hashJson, hashText } from '../hash.js';
import { applyPatch, diff, type Patch } from '../patch.js';
import { samePoint } from '../space/space.js';
import type { Action } from '../world.js';
import { freeze, frozenCopy, NONE } from './freeze.js';
import type { RunConstants } from './recorder.js';
import { stateText } from './stateText.js';
import type { Proposal, TurnInput } from './turn.js';

const STATE = 'Its state';

/** What a turn did, besides changing its state. */
type TurnOutput = Pick<Proposal, 'action' | 'calls' | 'notes' | 'reads' | 'sent'>;

interface StateChange {
  readonly before: unknown;
  readonly patch: Patch;
  /** What the agent's next turn is given. */
  readonly state: unknown;
}

/** How a run takes values from a world's code, and what it adds to an agent's hash chain. */
export interface DigestRules {
  /** For a face, an intent, a thing or an outcome, which other code will be given. */
  readonly keep: <T>(value: T, what: string) => T;
  changeState(before: unknown, after: unknown, splicesText?: boolean): StateChange;
  nextDigest(input: TurnInput, output: TurnOutput, change: StateChange): string;
}

export const digestRulesOf = ({ format }: RunConstants): DigestRules =>
  hashesValues(format) ? BY_VALUE : BY_PATCH;

/**
 * Code is only ever given what the log would give it: the next state is the last one with a copy of
 * the patch applied. So no resume, fork or worker can differ by an object's identity, or by anything
 * that JSON drops. The chain takes the state's value, and nothing that the log lacks.
 */
const BY_VALUE: DigestRules = {
  keep: frozenCopy,

  changeState(before, after, splicesText) {
    const edits = diff(before, after, splicesText, true);
    if (edits.length === 0) return { before, patch: NONE, state: before };
    const patch = edits.map((edit) => copyOfEdit(edit));
    return { before, patch, state: freeze(applyPatch(before, patch), STATE) };
  },

  nextDigest({ digest, step, saw, view }, { action, calls, notes, reads, sent }, change) {
    const { at } = view.self;
    const seen = [step, saw, at.x, at.y, view.outcome, view.mail.map(contentOf)];
    const keys = calls.map((call) => call[0]);
    const link = [digest, seen, keys, effectOf(action, step, at), notes, reads, sent];
    return hashText(JSON.stringify(link) + stateText(change.state, change.before));
  },
};

function copyOfEdit(edit: Patch[number]): Patch[number] {
  if (edit.length === 2) return [edit[0], frozenCopy(edit[1], STATE)];
  return [edit[0], edit[1], edit[2], frozenCopy(edit[3], STATE)];
}

/** An intervention's id is left out, because it says only where the intervention was listed. */
const contentOf = ({ id, channel, message }: Letter): unknown =>
  channel === undefined ? [message] : hashMessage({ id, channel, message });

/** Without a move that goes nowhere or a rest that skips no step, which the log does not keep. */
function effectOf(action: Action, step: number, at: TurnInput['view']['self']['at']): Action {
  const { move, face, claims, restUntil = 0 } = action;
  return {
    move: move && !samePoint(move, at) ? move : undefined,
    face,
    claims,
    restUntil: restUntil > step + 1 ? restUntil : undefined,
  };
}

/**
 * A history that began in format 1 or 2 hashes the patch, which depends on which objects two states
 * share. Its digests stay the same only while code keeps its own objects and `diff` its choices.
 */
const BY_PATCH: DigestRules = {
  keep: freeze,

  changeState: (before, after, splicesText) => ({
    before,
    patch: diff(before, after, splicesText),
    state: after,
  }),

  nextDigest({ digest, step, saw, view }, { action, calls, notes, reads, sent }, { patch }) {
    const seen = [step, saw, view.self.at.x, view.self.at.y, view.outcome, view.mail];
    const link = [digest, seen, calls.map((call) => call[0]), action, patch, notes];
    // A turn that uses no channel hashes as it did in format 1.
    return hashJson(reads || sent ? [...link, reads, sent] : link);
  },
};
