import type { Replied } from '../../../domain/events.js';
import { estimateInputTokens, estimateTokens, isEmbedding } from '../../../domain/model.js';
import type { Point } from '../../../domain/space/space.js';
import { withToolCalls } from '../reader/describe.js';
import type { ExportedRun } from './exportedRun.js';
import { formatMessages } from './tables/calls.js';

/** What the published format takes for granted. */
const FORMAT = { radius: 4, speed: 1 };

type Waypoint = readonly [step: number, x: number, y: number];

/** Writes a run in the format of the AI Metropolis dataset. */
export class TraceWriter {
  calls = 0;
  /** By agent: each place that it came to. */
  readonly #paths: Waypoint[][];

  constructor(private readonly exported: ExportedRun) {
    this.#paths = exported.members.map(({ at }) => [waypoint(0, at)]);
  }

  /** Where a replay of the trace will differ from the run. */
  get warnings(): string[] {
    const { members, geometry } = this.exported.history.started;
    const { space, radius, speed } = geometry;
    const warnings = [];
    if (space.kind !== 'grid' || radius !== FORMAT.radius || speed > FORMAT.speed) {
      warnings.push(
        `A trace is replayed on a grid with radius ${FORMAT.radius} and speed ${FORMAT.speed}. ` +
          `This run had a ${space.kind} with radius ${radius} and speed ${speed}.`,
      );
    }
    if (this.exported.hasChannels)
      warnings.push('A trace has no channels, so nobody in it waits for a message.');
    if (this.exported.members.length > members.length) {
      warnings.push('A trace has no newcomers, so they stand at their places from the start.');
    }
    return warnings;
  }

  /** It also gathers the paths, so it must be read before `movement`. */
  async *trace(): AsyncIterable<string> {
    const { firstStep, endStep } = this.exported;
    // A replay covers the lowest to the highest key, so both stand even if they are empty.
    let written = firstStep - 1;
    const entry = (step: number, agents: readonly string[]): string => {
      const opening = written < firstStep ? '{' : ',\n';
      written = step;
      return `${opening}"${step}":{${agents.join(',')}}`;
    };

    for await (const { step, events } of this.exported.steps(['acted', 'replied'], endStep)) {
      const replies = new Map<string, Replied>();
      const agents = [];
      for (const event of events) {
        if (event.kind === 'replied') {
          replies.set(`${event.agent}.${event.key}`, event);
          continue;
        }
        const { agent, move, calls: keys = [] } = event;
        const calls = keys.flatMap((key) => recorded(replies.get(`${agent}.${key}`)));
        if (move) this.#paths[agent]!.push(waypoint(step + 1, move));
        if (calls.length > 0) agents.push(`${this.#keyOf(agent)}:${JSON.stringify(calls)}`);
        this.calls += calls.length;
      }
      if (written < firstStep && step > firstStep) yield entry(firstStep, []);
      if (agents.length > 0) yield entry(step, agents);
    }
    if (written < firstStep) yield entry(firstStep, []);
    if (written < endStep - 1) yield entry(endStep - 1, []);
    yield '}\n';
  }

  /** Positions are listed from step 0, wherever the run began. */
  *movement(): Iterable<string> {
    for (const [agent, path] of this.#paths.entries()) {
      if (!path) continue;
      let positions = '';
      for (const [index, [step, x, y]] of path.entries())
        positions += `,[${x},${y}]`.repeat(
          (path[index + 1]?.[0] ?? this.exported.endStep + 1) - step,
        );
      yield `${agent === 0 ? '{' : ',\n'}${this.#keyOf(agent)}:[${positions.slice(1)}]`;
    }
    yield '}\n';
  }

  #keyOf(agent: number): string {
    return JSON.stringify(this.exported.nameOf(agent));
  }
}

const waypoint = (step: number, { x, y }: Point): Waypoint => [step, Math.round(x), Math.round(y)];

/** A replay generates `max_tokens`, so that holds the length that the reply had. */
function recorded(call: Replied | undefined): object[] {
  if (!call || isEmbedding(call.request)) return [];
  const { request, reply, usage } = call;
  return [
    {
      func_name: request.purpose,
      prompt: formatMessages(request.messages),
      prompt_tokens: usage.inputTokens || Math.max(1, estimateInputTokens(request)),
      max_tokens: usage.outputTokens || Math.max(1, estimateTokens(reply.text)),
      ignore_eos: true,
      stop: null,
      reference_output: withToolCalls(reply.text, reply.toolCalls),
    },
  ];
}
