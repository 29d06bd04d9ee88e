import type { Discarded, Replied } from '../events.js';
import type { SentSettings, Usage } from '../model.js';

export interface CallCounts {
  calls: number;
  inputTokens: number;
  outputTokens: number;
  costUsd: number;
}

/** What the log holds of one call. A discarded call has no `model`, and one of format 2 no `sent`. */
export interface LoggedCall {
  readonly purpose: string;
  readonly model?: string;
  /** Of a discarded call. Any other has it in `sent`. */
  readonly namedModel?: string;
  readonly sent?: SentSettings;
}

/** A fork takes a reply from its parent at no cost. */
export const isPaid = (event: Replied | Discarded): boolean =>
  event.kind === 'discarded' || !event.inherited;

export const loggedCallOf = (event: Replied | Discarded): LoggedCall =>
  event.kind === 'replied'
    ? { purpose: event.request.purpose, model: event.model, sent: event.sent }
    : { purpose: event.purpose, namedModel: event.namedModel };

export interface CallGroup extends LoggedCall, CallCounts {}

/** Counts calls by purpose, model and settings. The cap and the seed do not set calls apart. */
export class CallGroups {
  readonly #groups = new Map<string, CallGroup>();

  add(call: LoggedCall, usage: Usage): void {
    const key = keyOf(call);
    let group = this.#groups.get(key);
    if (!group) {
      group = { ...call, calls: 0, inputTokens: 0, outputTokens: 0, costUsd: 0 };
      this.#groups.set(key, group);
    }
    group.calls++;
    group.inputTokens += usage.inputTokens;
    group.outputTokens += usage.outputTokens;
    group.costUsd += usage.costUsd ?? 0;
  }

  get all(): CallGroup[] {
    return [...this.#groups.values()];
  }
}

function keyOf({ purpose, model, namedModel, sent }: LoggedCall): string {
  if (!sent) return `${purpose}\n${model}\n${namedModel}`;
  const { provider, model: asked, tier, reasoning, temperature, topP, otherSampling } = sent;
  const other = otherSampling && JSON.stringify(otherSampling);
  const sampling = [reasoning, temperature, topP, other];
  return [purpose, model, sent.namedModel, provider, asked, tier, ...sampling].join('\n');
}
