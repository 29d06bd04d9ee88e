import { stableMath, type Random } from 'metropolis';

/** Popularity falls with this power of rank, so follower counts have a power law of exponent 2.3. */
const POPULARITY_EXPONENT = 0.75;

export const range = (length: number): number[] => [...Array<undefined>(length).keys()];

/**
 * Gives a test of whether one account may follow another: not itself, and nobody twice. Ask it about
 * one follower after another. A set for each of a million followers would take seconds.
 */
export function newFollowTest(accounts: number): (follower: number, other: number) => boolean {
  const lastFollower = new Int32Array(accounts).fill(-1);
  return (follower, other) => {
    if (other === follower || lastFollower[other] === follower) return false;
    lastFollower[other] = follower;
    return true;
  };
}

/** Ways to draw `count` others for each of `users` to follow, so that the first few are followed by many. */
export const FOLLOW_SHAPES = {
  /** Anyone may follow anyone, so what the least known user posts can reach the hubs. */
  popularity(users: number, count: number, random: Random): number[][] {
    let total = 0;
    const totals = Float64Array.from(
      range(users),
      (rank) => (total += stableMath.power(rank + 1, -POPULARITY_EXPONENT)),
    );
    const rankAt = (share: number, low = 0, high = users): number =>
      firstAbove(totals, share * total, low, high);
    // A search starts from the bounds of its slice. Their count is a power of two, so nothing is rounded.
    const slices = 1 << (32 - Math.clz32(users - 1));
    const bounds = Uint32Array.from(range(slices + 1), (slice) => rankAt(slice / slices));
    const draw = (): number => {
      const share = random.next();
      const slice = Math.floor(share * slices);
      return rankAt(share, bounds[slice], bounds[slice + 1]);
    };
    const isNew = newFollowTest(users);
    return range(users).map((user) => distinct(user, Math.min(count, users - 1), draw, isNew));
  },

  /** Price's model: each newcomer follows earlier users, in proportion to their followers plus one. */
  attachment(users: number, count: number, random: Random): number[][] {
    const founders = range(Math.min(users, count + 1));
    const follows = founders.map((user) => founders.filter((other) => other !== user));
    const tickets = [...founders, ...follows.flat()];
    const isNew = newFollowTest(users);
    for (let user = founders.length; user < users; user++) {
      follows.push(distinct(user, count, () => random.pick(tickets), isNew));
      tickets.push(user, ...follows[user]!);
    }
    return follows;
  },
};

function distinct(
  user: number,
  count: number,
  draw: () => number,
  isNew: ReturnType<typeof newFollowTest>,
): number[] {
  const followed: number[] = [];
  while (followed.length < count) {
    const other = draw();
    if (isNew(user, other)) followed.push(other);
  }
  return followed;
}

/** The first index from `low` at which a rising list exceeds `value`, or else `high`. */
function firstAbove(list: Float64Array, value: number, low: number, high: number): number {
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (list[middle]! > value) high = middle;
    else low = middle + 1;
  }
  return low;
}
