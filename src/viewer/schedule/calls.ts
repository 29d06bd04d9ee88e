import { decodeEvent, hasTrait, kindsWith, type LogEvent } from '../../../domain/events.js';
import type { History } from '../../runtime/history.js';
import type { CallBar, CallTimeline } from '../contract.js';
import { Mutex } from '../mutex.js';
import { timeOf, UNSTARTED } from './runClock.js';

const KINDS = kindsWith('timed', 'call');
const MAX_CALLS = 1_000_000;
const SLICES = 300;
/** Calls that end within this share of the range from a bar's start join that bar. */
const RESOLUTION = 1 / 600;

export interface TimelineRange {
  readonly fromMs: number;
  readonly toMs?: number;
  readonly firstAgent: number;
  readonly agents: number;
}

/** How long a run took, and what that time includes. */
export interface RunTiming extends Pick<
  CallTimeline,
  'clock' | 'durationMs' | 'calls' | 'truncated' | 'steered'
> {
  /** How often a scheduler started or resumed it. */
  readonly sessions: number;
}

/** When each call of a run was open, without its prompt or reply. */
export class CallIndex {
  readonly #mutex = new Mutex();
  readonly #calls: CallBar[] = [];
  #time = UNSTARTED;
  #clock: CallTimeline['clock'] = 'virtual';
  #seq = 0;
  #endMs = 0;
  #sessions = 0;
  #steered = false;

  constructor(private readonly history: History) {}

  async timing(): Promise<RunTiming> {
    await this.#catchUp();
    return {
      clock: this.#clock,
      durationMs: Math.max(this.#time.elapsedMs, this.#endMs),
      calls: this.#calls.length,
      truncated: this.#calls.length >= MAX_CALLS,
      steered: this.#steered,
      sessions: this.#sessions,
    };
  }

  async timeline({ fromMs, firstAgent, agents, ...range }: TimelineRange): Promise<CallTimeline> {
    const { clock, durationMs, truncated, steered } = await this.timing();
    const toMs = Math.max(fromMs + 1, range.toMs ?? durationMs);
    const calls = this.#calls.filter((call) => call.endedMs >= fromMs && call.askedMs <= toMs);
    const openMs = this.#calls.reduce((sum, call) => sum + call.endedMs - call.askedMs, 0);
    const rows = calls.filter(({ agent }) => agent >= firstAgent && agent < firstAgent + agents);
    return {
      clock,
      durationMs,
      calls: this.#calls.length,
      parallelism: durationMs > 0 ? openMs / durationMs : 0,
      truncated,
      steered,
      fromMs,
      toMs,
      inFlight: meanOpen(calls, 'sentMs', 'endedMs', fromMs, toMs),
      queued: meanOpen(calls, 'askedMs', 'sentMs', fromMs, toMs),
      bars: merged(rows, (toMs - fromMs) * RESOLUTION),
    };
  }

  /** The agents that wait for a model at a time. */
  async thinking(atMs: number): Promise<Set<number>> {
    await this.#catchUp();
    const open = this.#calls.filter(({ askedMs, endedMs }) => askedMs <= atMs && atMs < endedMs);
    return new Set(open.map(({ agent }) => agent));
  }

  #catchUp(): Promise<void> {
    const { store, run } = this.history;
    return this.#mutex.run(async () => {
      for await (const page of store.read(run.id, { kinds: KINDS, afterSeq: this.#seq })) {
        for (const { seq, body } of page) {
          if (this.#calls.length >= MAX_CALLS) return;
          this.#add(decodeEvent(body));
          this.#seq = seq;
        }
      }
    });
  }

  #add(event: LogEvent): void {
    this.#time = timeOf(this.#time, event);
    if (event.kind === 'opened') {
      this.#clock = event.clock;
      this.#sessions++;
    }
    if (event.kind === 'closed' && event.steered) this.#steered = true;
    if (!hasTrait(event, 'call') || (event.kind === 'replied' && event.inherited)) return;
    const { agent, step, timing } = event;
    const { offsetMs } = this.#time;
    this.#endMs = Math.max(this.#endMs, timing.endedMs + offsetMs);
    this.#calls.push({
      agent,
      step,
      purpose: event.kind === 'replied' ? event.request.purpose : event.purpose,
      kind: event.kind === 'discarded' ? 'wasted' : event.speculative ? 'guess' : 'call',
      askedMs: timing.askedMs + offsetMs,
      sentMs: timing.sentMs + offsetMs,
      endedMs: timing.endedMs + offsetMs,
      calls: 1,
    });
  }
}

type Instant = 'askedMs' | 'sentMs' | 'endedMs';

/** For each slice of a range, the mean number of calls that are between two instants. */
function meanOpen(
  calls: readonly CallBar[],
  opens: Instant,
  closes: Instant,
  fromMs: number,
  toMs: number,
): number[] {
  const means = new Array<number>(SLICES).fill(0);
  const sliceOf = (ms: number): number => ((ms - fromMs) / (toMs - fromMs)) * SLICES;
  for (const call of calls) {
    const start = Math.max(0, sliceOf(call[opens]));
    const end = Math.min(SLICES, sliceOf(call[closes]));
    for (let slice = Math.floor(start); slice < end; slice++)
      means[slice]! += Math.max(0, Math.min(end, slice + 1) - Math.max(start, slice));
  }
  return means.map((mean) => Math.round(mean * 100) / 100);
}

function merged(calls: CallBar[], withinMs: number): CallBar[] {
  const bars: CallBar[] = [];
  for (const call of calls.sort((a, b) => a.agent - b.agent || a.askedMs - b.askedMs)) {
    const last = bars.at(-1);
    if (last?.agent === call.agent && call.endedMs - last.askedMs <= withinMs) {
      const endedMs = Math.max(last.endedMs, call.endedMs);
      bars[bars.length - 1] = { ...last, endedMs, calls: last.calls + 1 };
    } else bars.push(call);
  }
  return bars;
}
