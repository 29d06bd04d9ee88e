import { createRandom } from '../../domain/random.js';
import type { Summary } from '../../src/runtime/summary.js';
import { improvise } from '../../src/worlds/platform/rules/improvise.js';
import { comparedRows, comparisonNote, requireSameWork } from './compare.js';
import { markdownTable, paragraphs, whole, type Section } from './section.js';
import { startStandIn, TRIAL_REPLY, type StandIn } from './standIn.js';

const ROUNDS = 3;
const RUN =
  'run examples/platform/feed.yaml --agents 50000 --set activity=0.01 --steps 20 --concurrency 512';

/** Answers the platform's calls at once, in the offline model's words. */
export function startInstantPlatformServer(): Promise<StandIn> {
  return startStandIn(({ messages, seed = 0, response_format: format }) => {
    const schema = format?.json_schema?.schema;
    const fields = Object.keys(schema?.properties ?? {});
    if (fields.includes('open')) return Promise.resolve(TRIAL_REPLY);
    const purpose = fields.includes('text') ? 'post' : 'browse';
    const request = { purpose, messages, schema, maxTokens: 0 };
    return Promise.resolve(improvise(request, createRandom(seed)) ?? TRIAL_REPLY);
  });
}

export const calls: Section = {
  name: 'calls',
  heading: 'The cost of a call (measured)',
  async write(lab) {
    const server = await startInstantPlatformServer();
    const runs = await lab
      .inTurns(ROUNDS, (build) =>
        build.timed<Summary>(...RUN.split(' '), '--llm', server.url, ...lab.newStore()),
      )
      .finally(() => server.close());
    requireSameWork(runs);
    return paragraphs(
      `The platform makes ${whole(runs.ours[0]!.result.llmCalls)} calls over HTTP to a stand-in server in another process, which answers at once. Calls a second are\ncounted from the first step to the last. The other figures are for the whole command, with its start and its summary.\nEach is the median of ${ROUNDS} runs.`,
      ...comparisonNote(lab),
      `\`\`\`text\nmetropolis ${RUN} --llm URL\n\`\`\``,
      markdownTable(
        [
          'Run',
          'calls a second',
          'main thread, ms a call',
          'all threads, ms a call',
          'wall s',
          'peak MB',
        ],
        comparedRows('50,000 users', runs, (run) => [
          run.result.llmCalls / run.result.wallSeconds,
          (1000 * run.mainThreadSeconds) / run.result.llmCalls,
          (1000 * run.cpuSeconds) / run.result.llmCalls,
          run.seconds,
          run.peakMb,
        ]),
      ),
    );
  },
};
