import type { Clock } from '../../../actors/ports/clock.js';
import { Tier } from '../../../actors/ports/gateway.js';
import { URGENT_HEADROOM, type ModelBackend, type Completion } from '../backend.js';
import { OFFLINE, type ModelSettings } from '../settings.js';
import { HOSTED_SLOTS, HostedReplica } from './hosted.js';
import { ModelledReplica, SERVING_MODEL, type ModelledCall, type Serving } from './replica.js';
import { offlineReply } from './replies.js';

const DEFAULT_CONTEXT_TOKENS = 8192;

/**
 * Modelled replicas. GPUs take every call at once and keep their own queues in order of rank, so
 * the gateway neither starves them nor loses a promotion. For a hosted API, calls wait in the gateway.
 */
export function createOfflineBackend(
  clock: Clock,
  { gpus = 1, timeScale = 1, serving, ...settings }: ModelSettings,
): ModelBackend {
  const hosted = serving === 'hosted';
  const slots = hosted ? HOSTED_SLOTS : SERVING_MODEL.slots;
  const concurrency = Math.min(settings.concurrency ?? Infinity, hosted ? slots : Infinity);
  const Replica = hosted ? HostedReplica : ModelledReplica;
  const replicas = Array.from({ length: gpus }, (): Serving => new Replica(clock, timeScale));
  let outstanding = 0;

  return {
    freeSlots: (tier) =>
      gpus * concurrency + (tier === Tier.urgent ? URGENT_HEADROOM : 0) - outstanding,
    cooldownEndsMs: () => undefined,
    target: () => ({ provider: OFFLINE, model: OFFLINE }),
    capacity: () => gpus * Math.min(concurrency, slots),
    check: ({ contextTokens = DEFAULT_CONTEXT_TOKENS }) =>
      Promise.resolve({
        info: { provider: OFFLINE, model: OFFLINE },
        contextTokens,
        completions: [],
      }),
    close: () => Promise.resolve(),

    start({ call, rank, estimatedInputTokens: inputTokens }, report) {
      const { reply, outputTokens } = offlineReply(call);
      const usage = { inputTokens, outputTokens };
      const completion: Completion = { reply, usage, model: OFFLINE, provider: OFFLINE };
      let open = true;
      outstanding++;
      const done = (): void => {
        if (!open) return;
        open = false;
        outstanding--;
        report(completion);
      };
      const work: ModelledCall = { inputTokens, outputTokens, rank, done };
      const replica =
        timeScale === 0
          ? undefined
          : replicas.reduce((best, next) => (next.outstanding < best.outstanding ? next : best));
      if (replica) replica.add(work, call.seed);
      else void Promise.resolve().then(done);
      return {
        begun: () => !work.entry,
        promote: (rank) => replica?.promote?.(work, rank),
        abort() {
          open = false;
          outstanding--;
          return { inputTokens, outputTokens: replica?.remove(work) ?? outputTokens };
        },
      };
    },
  };
}
