import type { CallResult, Gateway, PendingCall } from '../../actors/ports/gateway.js';
import type { Answer, AskContext } from '../../domain/ask.js';
import { PauseError } from '../../domain/errors.js';
import {
  reachedCap,
  sumUsage,
  type ChatRequest,
  type ModelTraits,
  type Usage,
} from '../../domain/model.js';
import type { Note } from '../../domain/world.js';

/** One reply. A try that was stored earlier may not name its model. */
export type Try = Pick<CallResult, 'reply' | 'usage' | 'sent'> & { readonly model?: string };

export interface Asked<Value> extends Try {
  readonly value: Value;
  readonly fellBack: boolean;
  /** Some try reached the cap on its tokens. */
  readonly cutByTokenCap: boolean;
  /** The note of a fallback, where there was one. */
  readonly notes: readonly Note[];
}

/** Asks a model outside a run, for surveys and coding. Once it has halted it sends nothing more. */
export class Asker {
  /** Of each call that it sent. */
  readonly paid: Usage[] = [];
  readonly #open = new Map<PendingCall, (reason: Error) => void>();
  #halt: Error | undefined;

  constructor(private readonly signal?: AbortSignal) {
    signal?.addEventListener('abort', this.#interrupt);
    if (signal?.aborted) this.#interrupt();
  }

  /**
   * `put` asks the question, as a turn would. This gives the last reply, with the usage of all tries.
   * `getReply` is called again after a reply that is not valid, with that try.
   */
  async ask<Value>(
    put: (context: AskContext) => Promise<Answer<Value>>,
    traits: Pick<ModelTraits, 'contextTokens' | 'cutsAtSentences'>,
    getReply: (request: ChatRequest, invalid?: Try) => Promise<Try>,
  ): Promise<Asked<Value>> {
    const tries: Try[] = [];
    const notes: Note[] = [];
    const model = {
      ...traits,
      lenient: true as const,
      embed: () => Promise.reject(new Error('Nothing is embedded outside a run.')),
      async complete(request: ChatRequest) {
        const tried = await getReply(request, tries[0]);
        tries.push(tried);
        return { ...tried.reply, id: `try${tries.length}` };
      },
    };
    const note = (written: Note): string => `note${notes.push(written)}`;
    const { value, fellBack } = await put({ model, note });
    const usage = sumUsage(tries.map((tried) => tried.usage));
    const cutByTokenCap = tries.some(({ reply }) => reachedCap(reply));
    return { ...tries.at(-1)!, usage, value, fellBack, cutByTokenCap, notes };
  }

  async send(gateway: Gateway, call: Parameters<Gateway['send']>[0]): Promise<Try> {
    if (this.#halt) throw this.#halt;
    const pending = gateway.send(call);
    const { reply, usage, model, sent } = await new Promise<CallResult>((resolve, reject) => {
      this.#open.set(pending, reject);
      pending.answer.then(resolve, reject);
    }).finally(() => this.#open.delete(pending));
    this.paid.push(usage);
    return { reply, usage, model, sent };
  }

  /** Works on some items at once. After a failure it halts, and waits for the replies that are being paid for. */
  async forEach<Item>(
    items: readonly Item[],
    atOnce: number,
    work: (item: Item) => Promise<void>,
  ): Promise<void> {
    const failures: Error[] = [];
    const queue = items.values();
    const worker = async (): Promise<void> => {
      try {
        for (const item of queue) if (failures.length === 0) await work(item);
      } catch (error) {
        failures.push(error as Error);
        this.halt(error as Error);
      }
    };
    await Promise.all(Array.from({ length: Math.min(atOnce, items.length) }, worker));
    if (failures[0]) throw failures.find((error) => !(error instanceof PauseError)) ?? failures[0];
  }

  /** Sends no more calls, and takes back those that wait. */
  halt(reason: Error): void {
    this.#halt ??= reason;
    for (const [call, reject] of this.#open) if (call.withdraw()) reject(this.#halt);
  }

  close(): void {
    this.signal?.removeEventListener('abort', this.#interrupt);
  }

  readonly #interrupt = (): void => this.halt(new PauseError('It was told to stop.'));
}
