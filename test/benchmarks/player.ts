import { MetropolisError } from '../../domain/errors.js';
import type { LogEvent } from '../../domain/events.js';
import { createRandom } from '../../domain/random.js';
import type { TownMail, TownNotes, TownSpec } from '../../src/worlds/town/rules/spec.js';
import { townMember } from '../../src/worlds/town/rules/member.js';
import { openModels } from '../../infra/gateway/open.js';
import { createMemoryStore } from '../../infra/store/memory.js';
import { startRun } from '../../src/runtime/start.js';
import { prepareWorld } from '../../src/scenarios/prepare.js';

const PACE = { stepMs: 1000, attentionMs: 60_000 };
const TYPING_MS = 10_000;
const PATIENCE_MS = 120_000;
const LINES = [
  'Good morning! How are you?',
  'What are your plans for today?',
  'Is there any news?',
];

export interface Visit {
  /** From each line of the player's to its answer. A line that got none is not among them. */
  readonly waitsMs: number[];
  readonly unanswered: number;
  readonly callsPerSecond: number;
}

/** A scripted person calls on one resident after another in a live town, on the virtual clock. */
export async function visitTown(
  agents: number,
  gpus: number,
  forMs: number,
  plays: boolean,
): Promise<Visit> {
  const prepared = await prepareWorld({ agents });
  const { residents } = prepared.source.spec as TownSpec;
  const gateway = openModels({ gpus });
  const { clock } = gateway;
  const sleep = (delayMs: number): Promise<undefined> =>
    new Promise((resolve) => clock.after(delayMs, () => resolve(undefined)));
  let onAnswer: ((to: readonly number[]) => void) | undefined;
  const onEvents = (events: readonly LogEvent[]): void => {
    for (const event of events) {
      if (event.kind === 'noted' && event.topic === 'utterance')
        onAnswer?.((event.data as TownNotes['utterance']).to);
    }
  };
  const live = await startRun(createMemoryStore(), prepared, { gateway, onEvents, steps: 8640 });
  clock.after(forMs, () => live.stop());

  const random = createRandom('visits');
  const waitsMs: number[] = [];
  let unanswered = 0;
  const hasTime = (): boolean => clock.now() + PATIENCE_MS + 2 * TYPING_MS < forMs;
  for (let visit = 0; plays && hasTime(); visit++) {
    await sleep(TYPING_MS);
    const settled = live
      .graph()
      .filter(({ agent, status }) => agent < agents && status === 'resting');
    if (settled.length === 0) continue;
    const host = random.pick(settled);
    const name = `Visitor ${visit}`;
    const member = townMember({
      ...residents[host.agent]!,
      name,
      kind: 'player',
      at: { x: host.x, y: host.y },
      memories: [],
    });
    const { agent } = await live.intervene({ kind: 'join', member }, PACE);
    for (const text of LINES) {
      if (!hasTime()) break;
      await sleep(TYPING_MS);
      const saidMs = clock.now();
      const answered = new Promise<number>(
        (resolve) => (onAnswer = (to) => to.includes(agent!) && resolve(clock.now())),
      );
      await live.intervene(
        {
          kind: 'tell',
          to: [name],
          message: { type: 'say', text, to: host.name } satisfies TownMail,
        },
        PACE,
      );
      const answeredMs = await Promise.race([answered, sleep(PATIENCE_MS)]);
      if (answeredMs !== undefined) waitsMs.push(answeredMs - saidMs);
      else if (++unanswered) break;
    }
    await live.intervene({ kind: 'leave', name });
  }
  const { status, reason, llmCalls, seconds } = await live.done;
  if (status === 'failed') throw new MetropolisError(reason);
  return { waitsMs, unanswered, callsPerSecond: llmCalls / seconds };
}
