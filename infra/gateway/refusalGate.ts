import type { Clock } from '../../actors/ports/clock.js';
import { Tier, type CallResult, type GatewayCall } from '../../actors/ports/gateway.js';
import type { PendingCall } from '../../actors/ports/gateway.js';
import { PauseError } from '../../domain/errors.js';
import { isEmbedding } from '../../domain/model.js';
import { fieldsOf } from '../../domain/replies/schema.js';

/** So many refusals of one question, with no answer to it, are not about single prompts. */
const MIN_REFUSALS = 8;
/** How many calls of a question are waited for before it is judged. */
const SAMPLE_SIZE = 32;
/** The time in which an agent that has just been answered asks its next question. */
const NEXT_QUESTION_MS = 100;

interface HeldRefusal {
  readonly result: CallResult;
  resolve(result: CallResult): void;
  reject(error: Error): void;
}

/** A question that the model has yet to answer for anyone. */
interface Unanswered {
  readonly name: string;
  refusals: number;
  /** The numbers of the open calls that will decide. */
  readonly sample: Set<number>;
  /** By the number of the call. */
  readonly held: Map<number, HeldRefusal>;
  /** The number of the latest call when the first of `held` came. */
  heldAt: number;
  cancelRelease?: () => void;
}

/**
 * Keeps a refusal from its caller, and so from the log, while the model has never answered that
 * question and other calls may yet show whether it can. One answer releases the refusals. If all
 * are refused they become a pause, and a resume asks again.
 */
export class RefusalGate {
  readonly #answered = new Set<string>();
  readonly #unanswered = new Map<string, Unanswered>();
  readonly #holding = new Set<Unanswered>();
  /** The numbers of the open calls, without speculative ones: those may never end. */
  readonly #open = new Set<number>();
  #lastNumber = 0;

  constructor(private readonly clock: Clock) {}

  watch(call: GatewayCall, pending: PendingCall): PendingCall {
    const key = questionOf(call);
    const number = ++this.#lastNumber;
    const question = this.#answered.has(key) ? undefined : this.#unansweredOf(key, call);
    let isEnded = false;
    const open = (tier: Tier): void => {
      if (isEnded || tier === Tier.speculative) return;
      this.#open.add(number);
      if (question && question.refusals + question.sample.size < SAMPLE_SIZE)
        question.sample.add(number);
    };
    const end = (): void => {
      isEnded = true;
      this.#open.delete(number);
      question?.sample.delete(number);
      for (const waiting of this.#holding) this.#judge(waiting);
    };
    open(call.priority.tier);

    const answer = new Promise<CallResult>((resolve, reject) => {
      const receive = (result: CallResult): void => {
        const isRefused = result.reply.finish === 'refused';
        if (question && isRefused && !this.#answered.has(key))
          return this.#hold(question, number, { result, resolve, reject });
        if (question && !isRefused) this.#accept(key, question);
        resolve(result);
      };
      void pending.answer.then(receive, reject).then(end);
    });
    return {
      answer,
      promote(priority) {
        pending.promote(priority);
        open(priority.tier);
      },
      withdraw() {
        const isWithdrawn = pending.withdraw();
        if (isWithdrawn) end();
        return isWithdrawn;
      },
      cancel() {
        const used = pending.cancel() ?? question?.held.get(number)?.result;
        question?.held.delete(number);
        end();
        return used;
      },
    };
  }

  close(): void {
    for (const question of this.#holding) this.#take(question);
  }

  #unansweredOf(key: string, { request, question }: GatewayCall): Unanswered {
    const name = question === undefined ? `"${request.purpose}" calls` : `calls for ${question}`;
    const found = this.#unanswered.get(key) ?? {
      name,
      refusals: 0,
      sample: new Set(),
      held: new Map(),
      heldAt: 0,
    };
    this.#unanswered.set(key, found);
    return found;
  }

  #hold(question: Unanswered, number: number, refusal: HeldRefusal): void {
    if (question.held.size === 0) question.heldAt = this.#lastNumber;
    question.refusals++;
    question.held.set(number, refusal);
    this.#holding.add(question);
  }

  #accept(key: string, question: Unanswered): void {
    this.#answered.add(key);
    this.#unanswered.delete(key);
    this.#release(question);
  }

  #judge(question: Unanswered): void {
    if (question.sample.size > 0) return;
    if (question.refusals >= MIN_REFUSALS) return this.#pause(question);
    // Those who waited for another answer when the refusal came may ask this question next.
    for (const number of this.#open) if (number <= question.heldAt) return;
    question.cancelRelease ??= this.clock.after(NEXT_QUESTION_MS, () => {
      question.cancelRelease = undefined;
      if (question.sample.size === 0) this.#release(question);
    });
  }

  #release(question: Unanswered): void {
    for (const held of this.#take(question)) held.resolve(held.result);
  }

  #pause(question: Unanswered): void {
    const { name, refusals } = question;
    for (const held of this.#take(question))
      held.reject(
        new PauseError(
          `The server refused all ${refusals} ${name}: ${held.result.reply.refusal}\nReword that prompt, or use a model or a content filter that takes it. To log such refusals and go on, set maxFallbackShare to 1.`,
        ),
      );
  }

  #take(question: Unanswered): HeldRefusal[] {
    const held = [...question.held.values()];
    question.held.clear();
    question.cancelRelease?.();
    question.cancelRelease = undefined;
    this.#holding.delete(question);
    return held;
  }
}

/** Calls ask one question if they differ only in their texts and in the choices that they offer. */
function questionOf({ request, question }: GatewayCall): string {
  if (isEmbedding(request)) return request.purpose;
  const { purpose, model, schema, tools, toolChoice, messages } = request;
  return JSON.stringify([
    purpose,
    model,
    question,
    schema && fieldsOf(schema).map(([name]) => name),
    tools?.map(({ name }) => name),
    toolChoice,
    messages.some(({ role }) => role === 'tool'),
  ]);
}
