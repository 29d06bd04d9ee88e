import type { Clock } from '../../../actors/ports/clock.js';
import { Tier } from '../../../actors/ports/gateway.js';
import { messageOf } from '../../../domain/errors.js';
import { isEmbedding } from '../../../domain/model.js';
import { CallFault } from '../backend.js';
import type {
  CallAttempt,
  ModelBackend,
  ModelChoice,
  Completion,
  BackendCall,
} from '../backend.js';
import { backoffMs, BUSY_PATIENCE_FACTOR } from '../retry.js';
import type { ModelRoute } from '../routes.js';
import { addressesOf, redact } from './address.js';
import { checkReplicas } from './trial.js';
import { ServerClient, priorityNumber, type ClientOptions } from './client.js';
import { Replica } from './replica.js';
import type { SentCall } from './throttle.js';

const DEFAULT_TIMEOUT_SECONDS = 300;
/** A replica that fails this often in a row counts as down, if there is another to turn to. */
const FAULTS_UNTIL_DOWN = 3;
/** An agent leaves its replica when that has more calls than this, given the fewest elsewhere. */
const maxLoadAtHome = (fewest: number): number => 1.25 * fewest + 1;

/** The real servers of one endpoint: which of them gets a call, and what a fault says of it. */
export class ServerPool implements ModelBackend {
  readonly #replicas: readonly Replica[];
  readonly #options: ClientOptions;
  readonly #lastFailedOn = new WeakMap<BackendCall, Replica>();

  constructor(
    route: ModelRoute,
    private readonly clock: Clock,
    private readonly patienceMs: number,
    warn: (message: string) => void,
  ) {
    const { timeoutSeconds = DEFAULT_TIMEOUT_SECONDS, concurrency } = route.endpoint;
    const longestWaitMs = BUSY_PATIENCE_FACTOR * patienceMs;
    this.#options = { clock, timeoutMs: 1000 * timeoutSeconds, longestWaitMs, warn };
    this.#replicas = addressesOf(route).map(
      (access) => new Replica(new ServerClient(access, this.#options), concurrency),
    );
  }

  freeSlots(tier: number): number {
    const nowMs = this.clock.now();
    return this.#replicas.reduce((sum, replica) => sum + replica.freeSlots(tier, nowMs), 0);
  }

  cooldownEndsMs(): number | undefined {
    const nowMs = this.clock.now();
    const ends = this.#replicas
      .map(({ cooldownEndsMs: restsUntilMs }) => restsUntilMs)
      .filter((ms) => ms > nowMs);
    return ends.length > 0 ? Math.min(...ends) : undefined;
  }

  capacity(): number {
    return this.#replicas.reduce(
      (sum, { down, throttle }) => sum + (down ? 0 : throttle.capacity),
      0,
    );
  }

  target(choice: ModelChoice): { provider: string; model: string | undefined } {
    const { client } = this.#replicas.find(({ client }) => client.profile) ?? this.#replicas[0]!;
    const provider = client.profile?.provider ?? client.access.provider ?? 'openai-compatible';
    return { provider, model: client.modelOf(choice) };
  }

  check(choice: ModelChoice, embeds: boolean): ReturnType<ModelBackend['check']> {
    const clients = this.#replicas.map(({ client }) => client);
    return checkReplicas(clients, choice, embeds, {
      ...this.#options,
      patienceMs: this.patienceMs,
    });
  }

  start(job: BackendCall, report: (outcome: Completion | CallFault) => void): CallAttempt {
    const replica = this.#choose(job);
    const { client, throttle } = replica;
    const stop = new AbortController();
    const lateness = client.profile?.firstPriority ? priorityNumber(job.rank) : 0;
    const flight = throttle.send(lateness, this.clock.now());
    if (replica.down) replica.probe = flight;
    const urgent = Number(job.rank.tier === Tier.urgent);
    replica.urgent += urgent;
    const leave = (): void => {
      replica.urgent -= urgent;
      throttle.drop(flight);
      if (replica.probe === flight) replica.probe = undefined;
    };

    client.complete(job, stop.signal).then(
      (completion) => {
        if (stop.signal.aborted) return;
        throttle.finish(flight, completion.usage.outputTokens, this.clock.now());
        leave();
        replica.down = false;
        replica.faultsInARow = 0;
        report(completion);
      },
      (error: unknown) => {
        if (stop.signal.aborted) return;
        leave();
        this.#lastFailedOn.set(job, replica);
        const unforeseen = (): CallFault =>
          new CallFault(
            'refused',
            `A call could not be made: ${redact(messageOf(error), client.access)}`,
          );
        report(this.#judge(replica, flight, error instanceof CallFault ? error : unforeseen()));
      },
    );

    return {
      begun: () => true,
      abort: () => {
        stop.abort();
        leave();
        const { request } = job.call;
        const cap = isEmbedding(request) ? 0 : request.maxTokens;
        const outputTokens = Math.min(cap, throttle.tokensBy(flight, this.clock.now()));
        return { inputTokens: job.estimatedInputTokens, outputTokens };
      },
    };
  }

  async close(): Promise<void> {
    await Promise.all(this.#replicas.map(({ client }) => client.close()));
  }

  /** An agent keeps to one replica, whose cache holds the start of its prompts. */
  #choose(job: BackendCall): Replica {
    const nowMs = this.clock.now();
    let choices = this.#replicas.filter((replica) => replica.freeSlots(job.rank.tier, nowMs) > 0);
    const prefer = (suits: (replica: Replica) => boolean): void => {
      if (choices.some(suits)) choices = choices.filter(suits);
    };
    prefer((replica) => replica !== this.#lastFailedOn.get(job));
    prefer((replica) => replica.hasFreeSlot);
    const fewest = Math.min(...choices.map(({ throttle }) => throttle.inFlight));
    const home = this.#replicas.at(job.call.agent % this.#replicas.length);
    prefer((replica) => replica === home && replica.throttle.inFlight <= maxLoadAtHome(fewest));
    prefer((replica) => replica.throttle.inFlight === fewest);
    return choices[0]!;
  }

  /** Rests the replica as the fault requires, and tells what the fault means for the call. */
  #judge(replica: Replica, flight: SentCall, fault: CallFault): CallFault {
    const { kind, retryAfterMs } = fault;
    if (kind === 'refused') return fault;
    const nowMs = this.clock.now();
    // Calls that were out together and fail together count once.
    if (flight.sentMs >= replica.cooldownEndsMs) replica.faultsInARow++;
    const restMs = retryAfterMs || backoffMs(replica.faultsInARow, this.patienceMs);
    const rest = (forMs: number): void => {
      replica.cooldownEndsMs = Math.max(replica.cooldownEndsMs, nowMs + forMs);
    };
    if (kind === 'busy') {
      replica.throttle.backOff(flight);
      rest(restMs);
      return fault;
    }
    const anotherIsUp = this.#replicas.some((other) => other !== replica && !other.down);
    if (kind !== 'down' && !(anotherIsUp && replica.faultsInARow >= FAULTS_UNTIL_DOWN))
      return fault;
    replica.down = true;
    // Each trial of a replica that hangs holds a call up for a whole deadline.
    rest(kind === 'timeout' ? this.#options.timeoutMs : restMs);
    return anotherIsUp ? new CallFault('failover', fault.message) : fault;
  }
}
