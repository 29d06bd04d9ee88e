import { noteId, replyId } from '../causes.js';
import { RuleError } from '../errors.js';
import { hashJson, hashText } from '../hash.js';
import {
  isEmbedding,
  type Model,
  type ModelRequest,
  type ModelTraits,
  type Reply,
} from '../model.js';
import type { Note } from '../world.js';
import { freeze } from './freeze.js';
import type { Proposal } from './turn.js';

/** Gets the reply to a request: from the log, or from the model. */
export type Caller = (key: string, request: ModelRequest) => Promise<Reply>;

/** What the turns and scenes of one run share. */
export interface RunConstants {
  readonly seed: number;
  readonly traits: ModelTraits;
}

/**
 * The part of a key that stands for what the model is sent. The rest stands for the causes, so that
 * a logged request never cites the notes of a shadow or of another run.
 */
export function stemOf(key: string): string {
  const end = key.indexOf('x');
  return end < 0 ? key : key.slice(0, end);
}

/** Tells one reply from another. A short one is its own hash. */
export function hashReply({ finish, text }: Reply): string {
  return text.length <= 32 ? finish + text : hashText(finish + text);
}

/** Hands out the model and the notes to one turn or scene, and keeps what it did with them. */
export class TurnRecorder {
  readonly notes: Note[] = [];
  readonly model: Model;
  readonly #calls: [key: string, reply: string][] = [];
  readonly #replies: Promise<Reply>[] = [];
  #answered = 0;

  constructor(
    private readonly agent: number,
    private readonly step: number,
    traits: ModelTraits,
    private readonly caller: Caller,
    /** A scene is logged under its first agent, so its keys and notes must not meet that agent's. */
    private readonly keyPrefix = '',
    private readonly firstNote = 0,
  ) {
    this.model = {
      contextTokens: traits.contextTokens,
      embedder: traits.embedder,
      complete: (request) =>
        this.#call(request, ({ text, finish }, key) => ({
          text,
          finish,
          id: replyId(agent, step, key),
        })),
      embed: (texts) =>
        this.#call({ purpose: 'embedding', texts }, ({ text }) => JSON.parse(text) as number[][]),
    };
  }

  readonly note = (note: Note): string => {
    const { topic, text, data, causes } = note;
    if (typeof topic !== 'string' || typeof text !== 'string')
      throw new RuleError('A note needs a topic and a text.');
    this.notes.push(freeze({ topic, text, data, causes }, 'A note'));
    return noteId(this.agent, this.step, this.firstNote + this.notes.length - 1);
  };

  /** In an order that does not depend on which was answered first. */
  get calls(): Proposal['calls'] {
    return this.#calls.sort(([a], [b]) => (a < b ? -1 : 1));
  }

  /**
   * Goes on once `result` and every call have ended. A call that failed fails the step, even if the
   * caller caught the error: failure is never content.
   */
  settle<T, U>(result: T | Promise<T>, next: (result: T) => U): U | Promise<U> {
    if (!isPromise(result) && this.#replies.length === 0) return next(result);
    return Promise.resolve(result).then(async (value) => {
      while (this.#answered < this.#replies.length) await Promise.all(this.#replies);
      return next(value);
    });
  }

  #call<T>(request: ModelRequest, read: (reply: Reply, key: string) => T): Promise<T> {
    const hash = this.keyPrefix + hashRequest(request);
    let stem = hash;
    for (let repeat = 1; this.#calls.some(([used]) => stemOf(used) === stem); repeat++)
      stem = `${hash}_${repeat}`;
    const causes = isEmbedding(request) ? undefined : request.causes;
    const key = causes?.length ? `${stem}x${hashJson(causes).slice(0, 8)}` : stem;
    const call: [string, string] = [key, ''];
    this.#calls.push(call);
    const reply = this.caller(key, request);
    this.#replies.push(reply);
    const result = reply.then((reply) => {
      call[1] = hashReply(reply);
      this.#answered++;
      return read(reply, key);
    });
    // `settle` reports the failure, also of a call that nobody awaits.
    result.catch(ignore);
    return result;
  }
}

function hashRequest(request: ModelRequest): string {
  if (isEmbedding(request)) return hashJson(request.texts).slice(0, 16);
  const { purpose, messages, maxTokens, schema, temperature, stop, exactLength, promptTokens } =
    request;
  if (typeof purpose !== 'string' || !Array.isArray(messages) || !(maxTokens >= 0)) {
    throw new RuleError('A request to the model needs a purpose, messages and maxTokens.');
  }
  const sent = [purpose, messages, maxTokens, schema, temperature, stop, exactLength, promptTokens];
  return hashJson(sent).slice(0, 16);
}

function ignore(): void {}

export function isPromise<T>(value: T | Promise<T>): value is Promise<T> {
  return typeof (value as Promise<T> | undefined)?.then === 'function';
}
