import type { Noted } from '../../domain/events.js';
import type { Stall } from '../stall.js';

const DEFAULT_MAX_SHARE = 0.5;
/** The share is taken over the latest questions, once there are enough to judge by. */
const QUESTIONS = { judged: 40, fewest: 20, fewestIfAllFall: 8 };

/** By a phrase of the cause, as `readReply` and `ask` word it. The first that matches is given. */
const REMEDIES: readonly (readonly [cause: RegExp, remedy: string])[] = [
  [/^The server refused/, 'Reword that prompt, or use a model or a content filter that takes it.'],
  [/outside the labels/, 'Ask with "elicit: distribution", or use a stronger model.'],
  [/did not add up/, 'Ask with "elicit: probabilities", or use a stronger model.'],
  [/reasoning/, 'Set the model setting reasoning to none, or give room with reasoningTokens.'],
  [/cut off/, 'Raise maxTokens of that question, or use a model that writes less.'],
  [/empty/, "Check the server's chat template, and that it answers a request with a schema."],
  [/./, 'Use a server that enforces JSON schemas, or a stronger model.'],
];

/** Notices when a run has stopped being about the model, because most questions fall back. */
export class FallbackWatch {
  /** Why the run should pause, once it should. */
  stall: Stall | undefined;
  /** For each of the latest questions, the text of its fallback note if it has one. */
  readonly #latest: (string | undefined)[] = [];

  constructor(private readonly maxShare = DEFAULT_MAX_SHARE) {}

  /** Counts a committed turn. */
  count(questions: number, notes: readonly Pick<Noted, 'topic' | 'text'>[]): void {
    if (questions === 0) return;
    const causes = notes.filter(({ topic }) => topic === 'fallback').map(({ text }) => text);
    for (let index = 0; index < questions; index++) this.#latest.unshift(causes[index]);
    this.#latest.length = Math.min(this.#latest.length, Math.max(QUESTIONS.judged, questions));
    if (causes.length > 0) this.stall ??= this.#judge();
  }

  #judge(): Stall | undefined {
    const asked = this.#latest.length;
    const causes = this.#latest.filter((cause) => cause !== undefined);
    const fewest = causes.length === asked ? QUESTIONS.fewestIfAllFall : QUESTIONS.fewest;
    if (asked < fewest || causes.length <= this.maxShare * asked) return undefined;
    const countOf = (cause: string): number => causes.filter((other) => other === cause).length;
    const commonest = causes.reduce((a, b) => (countOf(b) > countOf(a) ? b : a));
    const [, remedy] = REMEDIES.find(([cause]) => cause.test(commonest)) ?? [];
    return {
      status: 'paused',
      reason: `${causes.length} of the last ${asked} questions fell back. Most often: ${commonest}\n${remedy} The fallbacks so far stay in this run. To go on as it is, raise the model setting maxFallbackShare.`,
    };
  }
}
