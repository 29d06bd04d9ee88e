import type { LogEvent } from '../../domain/events.js';
import { createMemoryStore } from '../../infra/store/memory.js';
import { startRun } from '../../src/runtime/start.js';
import { prepareWorld } from '../../src/scenarios/prepare.js';
import { STEPS_A_DAY } from './lab.js';
import { markdownTable, paragraphs, percent, times, type Section } from './section.js';

/** The shipped town in one of its revisions, on one modelled A100. */
async function runTown(revision: number, agents: number, steps?: number) {
  const prepared = await prepareWorld({ agents });
  let cachedTokens = 0;
  const onEvents = (events: readonly LogEvent[]): void => {
    for (const event of events)
      if (event.kind === 'replied') cachedTokens += event.usage.cachedTokens ?? 0;
  };
  const inRevision = { ...prepared, source: { ...prepared.source, revision } };
  const options = { steps, models: { serving: 'a100' as const }, onEvents };
  const summary = await (await startRun(createMemoryStore(), inRevision, options)).done;
  if (summary.status !== 'finished') throw new Error(summary.reason);
  return { ...summary, cachedTokens };
}

export const cache: Section = {
  name: 'cache',
  heading: 'The prefix cache (modelled)',
  async write() {
    const rows = [];
    let firstSeconds;
    for (const revision of [1, 2]) {
      const { inputTokens, cachedTokens, agents } = await runTown(revision, 25, STEPS_A_DAY);
      const { seconds } = await runTown(revision, 500);
      rows.push([
        `${revision}`,
        inputTokens / agents,
        (inputTokens - cachedTokens) / agents,
        percent(cachedTokens / inputTokens),
        seconds,
        times((firstSeconds ??= seconds) / seconds),
      ]);
    }
    return paragraphs(
      'The shipped town on one `a100` with its cache. New runs take revision 2, whose prompts put what is stable first.\nTokens are for one agent in a day of 25 residents, and seconds for a morning hour of 500.',
      markdownTable(
        ['Revision', 'prompt tokens', 'uncached', 'cached share', 'seconds', 'gain'],
        rows,
      ),
    );
  },
};
