import { Tier } from '../../../actors/ports/gateway.js';
import { URGENT_HEADROOM } from '../backend.js';
import type { ServerClient } from './client.js';
import { Throttle, type SentCall } from './throttle.js';

/** The health and the capacity of one server. */
export class Replica {
  /** A replica that is down gets one call at a time, until it answers one. */
  down = false;
  probe: SentCall | undefined;
  /** Urgent calls in flight. Each new prompt would stall their replies, so other calls wait. */
  urgent = 0;
  faultsInARow = 0;
  cooldownEndsMs = 0;

  readonly throttle: Throttle;

  constructor(
    readonly client: ServerClient,
    concurrency: number | undefined,
  ) {
    this.throttle = new Throttle(concurrency, () => client.profile?.slots);
  }

  freeSlots(tier: number, nowMs: number): number {
    if (nowMs < this.cooldownEndsMs) return 0;
    if (this.down) return this.probe ? 0 : 1;
    if (this.urgent > 0 && tier !== Tier.urgent) return 0;
    const headroom = tier === Tier.urgent ? URGENT_HEADROOM : 0;
    return Math.max(0, this.throttle.limit + headroom - this.throttle.inFlight);
  }
}
