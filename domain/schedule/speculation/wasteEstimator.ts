import type { Acted, Discarded, Replied } from '../../events.js';

interface GuessedCall {
  readonly step: number;
  readonly key: string;
  readonly tokens: number;
  lost: boolean;
}

/** A running estimate of waste. A guess counts as lost once doubted, until a true step uses it. */
export class WasteEstimator {
  /** Tokens of all calls, and those of them that look wasted. */
  paid = 0;
  lost = 0;
  readonly #open = new Map<number, GuessedCall[]>();

  count(event: Replied | Discarded | Acted): void {
    const { agent, step } = event;
    const open = this.#open.get(agent);
    if (event.kind === 'acted') {
      if (!open?.length) return;
      for (const stake of open) {
        if (stake.step <= step)
          this.#mark(stake, !(stake.step === step && event.calls?.includes(stake.key)));
      }
      this.#open.set(
        agent,
        open.filter((stake) => stake.step > step),
      );
      return;
    }
    const tokens = event.usage.inputTokens + event.usage.outputTokens;
    this.paid += tokens;
    if (event.kind === 'discarded') this.lost += tokens;
    else if (event.speculative)
      this.#open.set(agent, [...(open ?? []), { step, key: event.key, tokens, lost: false }]);
  }

  doubt(agent: number, fromStep: number): void {
    for (const stake of this.#open.get(agent) ?? [])
      if (stake.step >= fromStep) this.#mark(stake, true);
  }

  #mark(stake: GuessedCall, lost: boolean): void {
    this.lost += (Number(lost) - Number(stake.lost)) * stake.tokens;
    stake.lost = lost;
  }
}
