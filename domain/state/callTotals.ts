import type { Acted, LogEvent } from '../events.js';
import { CallGroups, isPaid, loggedCallOf } from './callGroups.js';

interface UnusedReply {
  readonly step: number;
  readonly key: string;
  /** The tokens that count as wasted until a step uses it. */
  readonly guessedTokens: number;
  doubted: boolean;
}

/** What one command sent to the models, counted from the events that it logged. */
export class CallTotals {
  llmCalls = 0;
  /** Replies that committed steps took from a log, and did not pay for. */
  reusedCalls = 0;
  inputTokens = 0;
  /** The part of `inputTokens` that servers read from a prefix cache. */
  cachedTokens = 0;
  outputTokens = 0;
  costUsd = 0;
  /** The time from asking to answer, summed over calls. */
  callMs = 0;
  /** Tokens of guesses that no committed step has used, and of cancelled calls. */
  wastedTokens = 0;
  /** The part of those that is likely to stay unused: cancelled, rolled back, or for a step now past. */
  doubtedTokens = 0;
  readonly groups = new CallGroups();
  /** By agent, the replies that this command paid for and no step has used yet. */
  readonly #unused: (UnusedReply[] | undefined)[] = [];

  count(event: LogEvent): void {
    if (event.kind === 'acted') this.#use(event);
    else if ((event.kind === 'replied' || event.kind === 'discarded') && isPaid(event)) {
      const { agent, step, usage, timing } = event;
      this.groups.add(loggedCallOf(event), usage);
      this.llmCalls++;
      this.inputTokens += usage.inputTokens;
      this.cachedTokens += usage.cachedTokens ?? 0;
      this.outputTokens += usage.outputTokens;
      this.costUsd += usage.costUsd ?? 0;
      this.callMs += timing.endedMs - timing.askedMs;
      const isGuess = event.kind === 'discarded' || event.speculative;
      const guessedTokens = isGuess ? usage.inputTokens + usage.outputTokens : 0;
      this.wastedTokens += guessedTokens;
      if (event.kind === 'discarded') this.doubtedTokens += guessedTokens;
      else
        (this.#unused[agent] ??= []).push({ step, key: event.key, guessedTokens, doubted: false });
    }
  }

  /** Takes note that an agent's guesses from a step on were rolled back. */
  doubt(agent: number, fromStep: number): void {
    for (const reply of this.#unused[agent] ?? [])
      if (reply.step >= fromStep) this.#mark(reply, true);
  }

  #use({ agent, step, calls = [] }: Acted): void {
    const unused = this.#unused[agent];
    this.reusedCalls += calls.length;
    if (!unused?.length) return;
    for (const reply of unused) {
      const isUsed = reply.step === step && calls.includes(reply.key);
      if (reply.step <= step) this.#mark(reply, !isUsed);
      if (!isUsed) continue;
      this.reusedCalls--;
      this.wastedTokens -= reply.guessedTokens;
    }
    this.#unused[agent] = unused.filter((reply) => reply.step > step);
  }

  #mark(reply: UnusedReply, doubted: boolean): void {
    if (doubted !== reply.doubted) this.doubtedTokens += (doubted ? 1 : -1) * reply.guessedTokens;
    reply.doubted = doubted;
  }
}
