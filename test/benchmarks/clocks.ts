import { Tier } from '../../actors/ports/gateway.js';
import { realClock } from '../../infra/clock/real.js';
import { ModelledReplica } from '../../infra/gateway/offline/replica.js';
import { markdownTable, paragraphs, percent, times, type Section } from './section.js';
import { inputTokensOf, startStandIn, TRIAL_REPLY, type StandIn } from './standIn.js';

const TIME_SCALE = 0.2;

/** A server that sleeps by the serving model. */
function startSleeper(): Promise<StandIn> {
  const replica = new ModelledReplica(realClock, TIME_SCALE);
  let order = 0;
  return startStandIn(
    (body) =>
      new Promise((resolve) =>
        replica.add({
          inputTokens: inputTokensOf(body),
          outputTokens: body.max_tokens!,
          done: () => resolve(TRIAL_REPLY),
          rank: { tier: Tier.normal, step: body.priority ?? 0, askedMs: 0, tie: 0, order: order++ },
        }),
      ),
  );
}

export const clocks: Section = {
  name: 'clocks',
  heading: 'The virtual clock against HTTP (modelled and measured)',
  async write(lab) {
    const rows = [];
    for (const gpus of [1, 8]) {
      const servers = await Promise.all(Array.from({ length: gpus }, startSleeper));
      const more = servers.flatMap(({ url }) => ['--llm', url]);
      const virtual = await lab.bench({ trace: 'quiet', agents: 25, gpus }, 'metropolis');
      const real = await lab
        .bench({ trace: 'quiet', agents: 25, more }, 'metropolis')
        .finally(() => servers.forEach((server) => server.close()));
      const scaled = real.seconds / TIME_SCALE;
      rows.push([`${gpus}`, virtual.seconds, scaled, percent(scaled / virtual.seconds - 1)]);
    }
    return paragraphs(
      `\`quiet\` in the \`metropolis\` mode: on the virtual clock, and on the real clock over HTTP against servers that\nsleep by the same serving model. The servers run ${1 / TIME_SCALE} times as fast and the time is scaled back, so the\nengine’s own overhead counts ${1 / TIME_SCALE} times.`,
      markdownTable(['Replicas', 'virtual s', 'HTTP s', 'difference'], rows),
    );
  },
};

export const realServer: Section = {
  name: 'server',
  heading: 'A real server (measured)',
  async write(lab) {
    const { llm, model } = await lab.services('llm');
    const more = ['--steps', '30', '--llm', llm!, '--model', model!];
    const sync = await lab.bench({ trace: 'quiet', agents: 25, more }, 'sync');
    const rows = [sync, await lab.bench({ trace: 'quiet', agents: 25, more }, 'metropolis')].map(
      ({ mode, llmCalls, seconds, parallelism }) => [
        mode,
        llmCalls,
        seconds.toFixed(1),
        parallelism.toFixed(2),
        times(sync.seconds / seconds),
      ],
    );
    return paragraphs(
      `The first 30 steps of \`quiet\` against llama.cpp with ${model}, on the same cores as the engine. Reading\nprompts fills those cores, so there is little for a schedule to gain. On GPUs, give \`bench\` your own \`--llm\`.`,
      markdownTable(['Mode', 'calls', 'seconds', 'parallelism', 'over sync'], rows),
    );
  },
};
