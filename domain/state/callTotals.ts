import type { LogEvent } from '../events.js';

interface UnusedReply {
  readonly step: number;
  readonly key: string;
  /** The tokens that count as wasted until a step uses it. */
  readonly atStake: number;
}

/** What one command sent to the models, counted from the events that it logged. */
export class CallTotals {
  llmCalls = 0;
  /** Replies that committed steps took from a log, and did not pay for. */
  reusedCalls = 0;
  inputTokens = 0;
  outputTokens = 0;
  costUsd = 0;
  /** The time from asking to answer, summed over calls. */
  callMs = 0;
  /** Tokens of guesses that no committed step has used, and of cancelled calls. */
  wastedTokens = 0;
  /** By agent, the replies that this command paid for and no step has used yet. */
  readonly #unused: (UnusedReply[] | undefined)[] = [];

  count(event: LogEvent): void {
    if (event.kind === 'acted') {
      const { agent, step, calls } = event;
      const unused = this.#unused[agent];
      for (const key of calls ?? []) {
        const paid = unused?.find((reply) => reply.step === step && reply.key === key);
        if (paid) this.wastedTokens -= paid.atStake;
        else this.reusedCalls++;
      }
      if (unused?.length) this.#unused[agent] = unused.filter((reply) => reply.step > step);
    } else if (event.kind === 'discarded' || (event.kind === 'replied' && !event.inherited)) {
      const { usage, timing } = event;
      this.llmCalls++;
      this.inputTokens += usage.inputTokens;
      this.outputTokens += usage.outputTokens;
      this.costUsd += usage.costUsd ?? 0;
      this.callMs += timing.endedMs - timing.askedMs;
      const atStake =
        event.kind === 'discarded' || event.speculative
          ? usage.inputTokens + usage.outputTokens
          : 0;
      this.wastedTokens += atStake;
      if (event.kind === 'replied')
        (this.#unused[event.agent] ??= []).push({ step: event.step, key: event.key, atStake });
    }
  }
}
