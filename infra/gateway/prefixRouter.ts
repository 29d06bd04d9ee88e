import { PrefixCache } from './prefixCache.js';

/** How much of the prompts that went to a replica is assumed to be in its cache still. */
const REMEMBERED_TOKENS = 160_000;
/** A smaller gain is not worth scattering an agent's prompts over replicas. */
const MIN_GAIN_TOKENS = 128;
/** A replica with more calls than this, given the fewest elsewhere, is passed over. */
const maxLoad = (fewest: number): number => 1.25 * fewest + 1;

/** Sends a call where the start of its prompt is likely to be cached, unless that replica is busier. */
export class PrefixRouter<Replica> {
  readonly #sent: ReadonlyMap<Replica, PrefixCache>;

  constructor(
    private readonly replicas: readonly Replica[],
    private readonly loadOf: (replica: Replica) => number,
  ) {
    this.#sent = new Map(replicas.map((replica) => [replica, new PrefixCache(REMEMBERED_TOKENS)]));
  }

  /** The agent's own replica, or one that has had clearly more of this prompt. */
  choose(choices: readonly Replica[], agent: number, blocks: readonly number[]): Replica {
    const { replicas, loadOf } = this;
    if (replicas.length === 1) return choices[0]!;
    const idlest = choices.reduce((best, next) => (loadOf(next) < loadOf(best) ? next : best));
    const open = choices.filter((replica) => loadOf(replica) <= maxLoad(loadOf(idlest)));
    const home = replicas.at(agent % replicas.length)!;
    let chosen = open.includes(home) ? home : idlest;
    let toBeat = this.#sent.get(chosen)!.match(blocks) + MIN_GAIN_TOKENS;
    for (const replica of open) {
      const tokens = this.#sent.get(replica)!.match(blocks);
      if (tokens > toBeat) [chosen, toBeat] = [replica, tokens];
    }
    this.#sent.get(chosen)!.add(blocks);
    return chosen;
  }
}
