import { withOwnModel } from '../agentModels.js';
import { isSecondTry } from '../ask.js';
import { noteId, replyId } from '../causes.js';
import type { ChannelMessage, ReadRequest } from '../channels/channel.js';
import { LostTurnError, RuleError } from '../errors.js';
import { hashJson, hashText } from '../hash.js';
import {
  isEmbedding,
  type Model,
  type ModelRequest,
  type ModelTraits,
  type Reply,
} from '../model.js';
import type { Note } from '../world.js';
import { ArrivalOrder, type ArrivalHost } from './arrivalOrder.js';
import { freeze } from './freeze.js';
import type { Proposal } from './turn.js';

/** What a turn needs of the process that runs it. */
export interface TurnHost extends ArrivalHost {
  /** Gets the reply to an agent's request: from the log, or from the model. */
  call(agent: number, key: string, request: ModelRequest): Promise<Reply>;
  /** Gets what a read sees, once all its writers are through. */
  read(request: ReadRequest): Promise<readonly ChannelMessage[]>;
  readonly holdClock: () => () => void;
  readonly warn?: (message: string) => void;
  readonly signal: AbortSignal;
}

/** For code that is tried out, and given up if it has to wait: no call is ever answered. */
export const NO_MODEL: TurnHost = {
  call: () => new Promise(() => {}),
  read: () => new Promise(() => {}),
  countAwaited: () => {},
  whenIdle: () => {},
  holdClock: () => () => {},
  signal: AbortSignal.abort(),
};

/** What the turns and scenes of one run share. */
export interface RunConstants {
  readonly seed: number;
  readonly traits: ModelTraits;
  /** The named model that plays an agent, if one does. */
  readonly modelOf?: (agent: number) => string | undefined;
  /** The log format in which the run's history began, which fixes how digests are made. */
  readonly format: number;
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
export function hashReply({ finish, text, refusal, toolCalls, logprobs }: Reply): string {
  let content = refusal ?? (toolCalls ? text + JSON.stringify(toolCalls) : text);
  if (logprobs) content += JSON.stringify(logprobs);
  return content.length <= 32 ? finish + content : hashText(finish + content);
}

/** Hands out the model and the notes to one turn or scene, and keeps what it did with them. */
export class TurnRecorder {
  readonly notes: Note[] = [];
  readonly model: Model;
  readonly #calls: [key: string, reply: string][] = [];
  readonly #stems: string[] = [];
  /** Its requests for text, without the second tries of `ask`. */
  questions = 0;
  /** The purposes of its requests that a server refused. */
  refused: string[] | undefined;
  #order: ArrivalOrder | undefined;
  #reject: ((error: unknown) => void) | undefined;
  #ended = false;
  /** In a group's step, the recorder of its first member, which orders the replies and notes of all. */
  #lead: TurnRecorder | undefined;
  #groupNotes = 0;

  constructor(
    private readonly agent: number,
    private readonly step: number,
    traits: ModelTraits,
    private readonly host: TurnHost,
    /** A scene is logged under its first agent, so its keys and notes must not meet that agent's. */
    private readonly keyPrefix = '',
    private readonly firstNote = 0,
  ) {
    this.model = {
      contextTokens: traits.contextTokens,
      embedder: traits.embedder,
      lenient: traits.lenient,
      clientFields: traits.clientFields,
      named: traits.named,
      cutsAtSentences: traits.cutsAtSentences,
      complete: (request) =>
        this.#call(withOwnModel(request, traits), (reply, key) => {
          const { text, finish, refusal, toolCalls, model, logprobs } = reply;
          const id = replyId(agent, step, key);
          if (refusal === undefined && !toolCalls && !model && !logprobs)
            return { text, finish, id };
          const refused = refusal !== undefined && { refusal };
          return {
            text,
            finish,
            ...refused,
            ...(toolCalls && { toolCalls }),
            ...(model && { model }),
            ...(logprobs && { logprobs }),
            id,
          };
        }),
      embed: (texts) =>
        this.#call({ purpose: 'embedding', texts }, ({ text }) => JSON.parse(text) as number[][]),
    };
  }

  readonly note = (note: Note): string => {
    this.requireOpen('took a note');
    const { topic, text, data, causes, ofGroup } = note;
    if (typeof topic !== 'string' || typeof text !== 'string')
      throw new RuleError('A note needs a topic and a text.');
    const kept = this.#lead
      ? { topic, text, data, causes, ofGroup, sequence: this.#lead.#groupNotes++ }
      : { topic, text, data, causes };
    this.notes.push(freeze(kept, 'A note'));
    return noteId(this.agent, this.step, this.firstNote + this.notes.length - 1);
  };

  /** Makes this turn part of a group's step. Only `lead` is then settled. */
  follow(lead: TurnRecorder): void {
    this.#lead = lead;
  }

  /** In an order that does not depend on which was answered first. */
  get calls(): Proposal['calls'] {
    if (this.#calls.length < 2) return this.#calls;
    return this.#calls.sort(([a], [b]) => (a < b ? -1 : 1));
  }

  /**
   * Gives the turn something that it has asked for, after all that it asked for earlier. A rejection
   * fails the step at once, even if the turn catches it: failure is never content.
   */
  inOrder<T, U>(pending: Promise<T>, read: (value: T) => U): Promise<U> {
    this.requireOpen('asked for something');
    const lead = this.#lead ?? this;
    lead.#order ??= new ArrivalOrder(this.host, (error) => lead.#reject?.(error));
    return lead.#order.add(pending, read);
  }

  /** Goes on once `result` has come, and all that the turn asked for has been given to it. */
  settle<T, U>(result: T | Promise<T>, next: (result: T) => U): U | Promise<U> {
    if (!isPromise(result) && !this.#order) {
      this.#ended = true;
      return next(result);
    }
    return new Promise<T>((resolve, reject) => {
      this.#reject = reject;
      Promise.resolve(result).then((value) => {
        const end = (): void => {
          this.#ended = true;
          resolve(value);
        };
        if (this.#order) this.#order.whenDrained(end);
        else end();
      }, reject);
    }).then(next);
  }

  requireOpen(deed: string): void {
    if (!(this.#lead ?? this).#ended) return;
    throw new RuleError(
      `Agent ${this.agent} ${deed} after its turn of step ${this.step} had ended. Await all that a turn starts.`,
    );
  }

  #call<T>(given: ModelRequest, read: (reply: Reply, key: string) => T): Promise<T> {
    this.requireOpen('called the model');
    const hash = this.keyPrefix + hashRequest(given);
    const request = copyOf(given);
    let stem = hash;
    for (let repeat = 1; this.#stems.includes(stem); repeat++) stem = `${hash}_${repeat}`;
    this.#stems.push(stem);
    const causes = isEmbedding(request) ? undefined : request.causes;
    const key = causes?.length ? `${stem}x${hashJson(causes).slice(0, 8)}` : stem;
    const call: [string, string] = [key, ''];
    this.#calls.push(call);
    if (!isEmbedding(request) && !isSecondTry(request)) this.questions++;
    return this.inOrder(this.host.call(this.agent, key, request), (reply) => {
      call[1] = hashReply(reply);
      if (reply.finish === 'refused') (this.refused ??= []).push(request.purpose);
      return read(reply, key);
    });
  }
}

/** A request is sent and logged later, and by then its author may have added to its lists. */
function copyOf(request: ModelRequest): ModelRequest {
  if (isEmbedding(request)) return { ...request, texts: [...request.texts] };
  const { messages, causes, tools } = request;
  const copies = messages.map((message) =>
    message.toolCalls ? structuredClone(message) : { ...message },
  );
  const copy = { ...request, messages: copies };
  if (causes) copy.causes = [...causes];
  if (tools) copy.tools = structuredClone(tools);
  return copy;
}

function hashRequest(request: ModelRequest): string {
  if (isEmbedding(request)) return keyOf(request.texts);
  const { purpose, messages, maxTokens, schema, temperature, stop, exactLength, promptTokens } =
    request;
  if (typeof purpose !== 'string' || !Array.isArray(messages) || !(maxTokens >= 0)) {
    throw new RuleError('A request to the model needs a purpose, messages and maxTokens.');
  }
  const { tools, toolChoice, variant, model, settings, logprobs, labels } = request;
  const sent: unknown[] = [
    purpose,
    messages,
    maxTokens,
    schema,
    temperature,
    stop,
    exactLength,
    promptTokens,
  ];
  // A request with none of these has the key that it had in format 1.
  if ((tools ?? toolChoice ?? variant) !== undefined) sent.push(tools, toolChoice, variant);
  if ((model ?? settings) !== undefined) sent.push(model, settings);
  if ((logprobs ?? labels) !== undefined) sent.push({ logprobs, labels });
  return keyOf(sent);
}

/** Keys are compared often, and V8 compares a joined string many times as fast as a long slice. */
function keyOf(sent: unknown): string {
  const hash = hashJson(sent);
  return [hash.slice(0, 8), hash.slice(8, 16)].join('');
}

const MAX_RETRIES = 3;

/** Runs a turn or a scene again if the process with its code died. The host keeps its paid replies. */
export function retryIfLost<T>(
  attempt: () => T | Promise<T>,
  retries = MAX_RETRIES,
): T | Promise<T> {
  const result = attempt();
  if (!isPromise(result) || retries === 0) return result;
  return result.catch((error: unknown) => {
    if (error instanceof LostTurnError) return retryIfLost(attempt, retries - 1);
    throw error;
  });
}

export function isPromise<T>(value: T | Promise<T>): value is Promise<T> {
  return typeof (value as Promise<T> | undefined)?.then === 'function';
}
