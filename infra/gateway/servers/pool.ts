import type { Clock } from '../../../actors/ports/clock.js';
import { Tier } from '../../../actors/ports/gateway.js';
import { messageOf } from '../../../domain/errors.js';
import { isEmbedding } from '../../../domain/model.js';
import { CallFault, type BackendCall, type CallAttempt, type Completion } from '../backend.js';
import type { ModelBackend, ModelChoice } from '../backend.js';
import { blocksOf } from '../prefixCache.js';
import { PrefixRouter } from '../prefixRouter.js';
import { backoffMs } from '../retry.js';
import type { ModelRoute } from '../routes.js';
import { waitsOf } from '../tiers.js';
import { addressesOf, redact } from './address.js';
import { checkReplicas } from './trial.js';
import { priorityNumber } from './chatRequest.js';
import { ServerClient } from './client.js';
import { Cancellation } from './http.js';
import type { ClientOptions } from './modelSession.js';
import { DEFAULT_PROVIDER } from './providers.js';
import { Replica } from './replica.js';
import type { SentCall } from './throttle.js';

/** A replica that fails this often in a row counts as down, if there is another to turn to. */
const FAULTS_UNTIL_DOWN = 3;

/** The real servers of one endpoint: which of them gets a call, and how faults affect their health. */
export class ServerPool implements ModelBackend {
  readonly #replicas: readonly Replica[];
  readonly #router: PrefixRouter<Replica>;
  readonly #options: ClientOptions;
  readonly #lastFailedOn = new WeakMap<BackendCall, Replica>();

  constructor(
    route: ModelRoute,
    private readonly clock: Clock,
    private readonly patienceMs: number,
    { warn, allowsFallbacks }: Pick<ClientOptions, 'warn' | 'allowsFallbacks'>,
    addresses = addressesOf(route),
  ) {
    const { concurrency } = route.endpoint;
    const { timeoutMs } = waitsOf(route.endpoint);
    this.#options = { clock, timeoutMs, patienceMs, warn, allowsFallbacks };
    this.#replicas = addresses.map(
      (address) => new Replica(new ServerClient(address, this.#options), concurrency),
    );
    this.#router = new PrefixRouter(this.#replicas, ({ throttle }) => throttle.inFlight);
  }

  /** Jobs belong to an account, so they all go through one address. */
  get firstClient(): ServerClient {
    return this.#replicas[0]!.client;
  }

  freeSlots(tier: number): number {
    const nowMs = this.clock.now();
    return this.#replicas.reduce((sum, replica) => sum + replica.freeSlots(tier, nowMs), 0);
  }

  cooldownEndsMs(): number | undefined {
    const nowMs = this.clock.now();
    const ends = this.#replicas.map((replica) => replica.cooldownEndsMs).filter((ms) => ms > nowMs);
    return ends.length > 0 ? Math.min(...ends) : undefined;
  }

  capacity(): number {
    const up = this.#replicas.filter(({ down }) => !down);
    return up.reduce((sum, { throttle }) => sum + throttle.capacity, 0);
  }

  target(choice: ModelChoice): { provider: string; model: string | undefined } {
    const { client } = this.#replicas.find(({ client }) => client.profile) ?? this.#replicas[0]!;
    const provider = client.profile?.provider ?? client.address.provider ?? DEFAULT_PROVIDER;
    return { provider, model: client.modelOf(choice) };
  }

  check(choice: ModelChoice, embeds: boolean): ReturnType<ModelBackend['check']> {
    const clients = this.#replicas.map(({ client }) => client);
    return checkReplicas(clients, choice, embeds, this.#options);
  }

  start(queued: BackendCall, report: (outcome: Completion | CallFault) => void): CallAttempt {
    const replica = this.#choose(queued);
    const { client, throttle } = replica;
    const cancellation = new Cancellation();
    const priority = client.profile?.firstPriority ? priorityNumber(queued.rank) : 0;
    const sent = throttle.send(priority, this.clock.now());
    if (replica.down) replica.probe = sent;
    const urgent = Number(queued.rank.tier === Tier.urgent);
    replica.urgent += urgent;
    const release = (): void => {
      replica.urgent -= urgent;
      throttle.drop(sent);
      if (replica.probe === sent) replica.probe = undefined;
    };

    client.complete(queued, { cancellation }).then(
      (completion) => {
        if (cancellation.isCancelled) return;
        // A refusal comes at once, which says nothing of how fast the server works.
        if (completion.reply.finish !== 'refused')
          throttle.finish(sent, completion.usage.outputTokens, this.clock.now());
        release();
        replica.down = false;
        replica.faultsInARow = 0;
        report(completion);
      },
      (error: unknown) => {
        if (cancellation.isCancelled) return;
        release();
        this.#lastFailedOn.set(queued, replica);
        const reason = `A call could not be made: ${redact(messageOf(error), client.address)}`;
        const fault = error instanceof CallFault ? error : new CallFault('fatal', reason);
        report(this.#onFault(replica, sent, fault));
      },
    );

    return {
      begun: () => true,
      abort: () => {
        cancellation.cancel();
        release();
        const { request } = queued.call;
        const cap = isEmbedding(request) ? 0 : request.maxTokens;
        const outputTokens = Math.min(cap, throttle.tokensBy(sent, this.clock.now()));
        return { inputTokens: queued.estimatedInputTokens, outputTokens };
      },
    };
  }

  async close(): Promise<void> {
    await Promise.all(this.#replicas.map(({ client }) => client.close()));
  }

  #choose(queued: BackendCall): Replica {
    const nowMs = this.clock.now();
    let choices = this.#replicas.filter(
      (replica) => replica.freeSlots(queued.rank.tier, nowMs) > 0,
    );
    const prefer = (suits: (replica: Replica) => boolean): void => {
      if (choices.some(suits)) choices = choices.filter(suits);
    };
    prefer((replica) => replica !== this.#lastFailedOn.get(queued));
    prefer(({ throttle }) => throttle.inFlight < throttle.capacity);
    const { agent, request } = queued.call;
    return this.#router.choose(choices, agent, this.#replicas.length > 1 ? blocksOf(request) : []);
  }

  /** Puts the replica in cooldown if the fault calls for it, and tells what the fault means for the call. */
  #onFault(replica: Replica, sent: SentCall, fault: CallFault): CallFault {
    const { kind, retryAfterMs } = fault;
    if (kind === 'fatal') return fault;
    const nowMs = this.clock.now();
    // Calls that were out together and fail together count once.
    if (sent.sentMs >= replica.cooldownEndsMs) replica.faultsInARow++;
    const cooldownMs = retryAfterMs || backoffMs(replica.faultsInARow, this.patienceMs);
    const coolDown = (forMs: number): void => {
      replica.cooldownEndsMs = Math.max(replica.cooldownEndsMs, nowMs + forMs);
    };
    if (kind === 'busy') {
      if (!fault.noCapacity) replica.throttle.backOff(sent, fault.contextFull);
      coolDown(cooldownMs);
      return fault;
    }
    const anotherIsUp = this.#replicas.some((other) => other !== replica && !other.down);
    if (kind !== 'down' && !(anotherIsUp && replica.faultsInARow >= FAULTS_UNTIL_DOWN))
      return fault;
    replica.down = true;
    // Each probe of a replica that hangs holds a call up for a whole deadline.
    coolDown(kind === 'timeout' ? this.#options.timeoutMs : cooldownMs);
    return anotherIsUp ? new CallFault('failover', fault.message) : fault;
  }
}
