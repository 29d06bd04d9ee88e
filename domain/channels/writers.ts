import { LRUCache } from 'lru-cache';
import { messageOf, RuleError } from '../errors.js';
import type { Acted } from '../events.js';
import { sharedRandom } from '../random.js';
import type { ChannelWait, ChannelWaits } from '../schedule/schedule.js';
import type { RunState } from '../state/runState.js';
import type { World } from '../world.js';
import { familyOf, keyOf } from './channel.js';

const CACHED_WRITERS = 1_000_000;
/** An agent waits once it has sent in this many steps past the floor, since all of that is in memory. */
const MAX_SENDING_STEPS_AHEAD = 32;
const NO_WAITS: readonly ChannelWait[] = [];

/** Calls a family's `writers` function for one channel. */
export function listWriters(world: World, seed: number, channel: string): readonly string[] {
  const writers = world.channels?.find(({ name }) => name === familyOf(channel))?.writers;
  try {
    if (typeof writers !== 'function')
      throw new Error('the world no longer has a function for them.');
    const names: unknown = writers(keyOf(channel), (key) => sharedRandom(seed, key));
    if (Array.isArray(names) && names.every((name) => typeof name === 'string')) return names;
    throw new Error('the function must return a list of names.');
  } catch (error) {
    throw new RuleError(`The writers of "${channel}" cannot be listed: ${messageOf(error)}`);
  }
}

/** Who may write to each channel. It enforces that, and tells the schedule whom a reader waits for. */
export class ChannelWriters implements ChannelWaits {
  readonly #listed = new LRUCache<string, readonly number[]>({
    maxSize: CACHED_WRITERS,
    sizeCalculation: (ids) => ids.length + 20,
  });
  /** By agent. Both caches hold ids, so they last only until someone joins. */
  #mail: (readonly ChannelWait[] | undefined)[] = [];
  #members = 0;
  /** By agent, the last steps in which it sent. */
  readonly #sendingSteps = new Map<number, number[]>();

  constructor(
    private readonly world: World,
    private readonly seed: number,
    private readonly state: RunState,
  ) {}

  /** What a read of a channel waits for. It throws a `RuleError` if there is no such channel. */
  waitFor(channel: string): ChannelWait {
    const { families } = this.state.messages;
    const family = families.get(familyOf(channel));
    if (!family) {
      const known = [...families.keys()].join(', ') || 'none';
      throw new RuleError(
        `There is no channel "${channel}". Add "${familyOf(channel)}" to the world's channels, which are: ${known}.`,
      );
    }
    const { delay } = family;
    if (family.writers === 'anyone') return { channel, delay, writers: 'anyone' };
    if (family.writers === 'listed') return { channel, delay, writers: this.#listedIn(channel) };
    const owner = this.state.idOf(keyOf(channel));
    if (owner !== undefined) return { channel, delay, writers: [owner] };
    throw new RuleError(
      `The channel "${channel}" has no owner, since no member is named "${keyOf(channel)}".`,
    );
  }

  /** Throws a `RuleError` unless the agent may write to the channel. */
  checkWriter(agent: number, channel: string): void {
    const { writers } = this.waitFor(channel);
    if (writers === 'anyone' || writers.includes(agent)) return;
    const names = writers.slice(0, 5).map((id) => this.state.members[id]!.name);
    if (writers.length > names.length) names.push(`and ${writers.length - names.length} more`);
    throw new RuleError(
      `It sent to "${channel}", and is not among its writers (${names.join(', ') || 'nobody'}).`,
    );
  }

  mailOf(agent: number): readonly ChannelWait[] {
    const subscriptions = this.state.members[agent]?.subscriptions;
    if (!subscriptions) return NO_WAITS;
    this.#checkCaches();
    this.#mail[agent] ??= subscriptions.map((channel) => this.waitFor(channel));
    return this.#mail[agent];
  }

  floorFor(agent: number): number {
    return (this.#sendingSteps.get(agent)?.at(-MAX_SENDING_STEPS_AHEAD) ?? -Infinity) + 1;
  }

  /** Takes note of a committed step that sent something. */
  sent({ agent, step }: Acted, floor: number): void {
    const earlier = this.#sendingSteps.get(agent)?.filter((other) => other >= floor) ?? [];
    this.#sendingSteps.set(agent, [...earlier, step]);
  }

  #listedIn(channel: string): readonly number[] {
    this.#checkCaches();
    const known = this.#listed.get(channel);
    if (known) return known;
    const names = listWriters(this.world, this.seed, channel);
    const ids = names.flatMap((name) => this.state.idOf(name) ?? []);
    this.#listed.set(channel, ids);
    return ids;
  }

  #checkCaches(): void {
    if (this.#members === this.state.members.length) return;
    this.#members = this.state.members.length;
    this.#listed.clear();
    this.#mail = [];
  }
}
