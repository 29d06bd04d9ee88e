import { bisectRight, cumsum, range } from 'd3-array';
import type { Random } from '../../../domain/random.js';

/** Popularity falls with this power of rank, so follower counts have a power law of exponent 2.3. */
const POPULARITY_EXPONENT = 0.75;

/** For each of `users`, `count` others to follow. A few are followed by many. */
export function drawFollows(users: number, count: number, random: Random): number[][] {
  const byPopularity = random.shuffle(range(users));
  const totals = cumsum(byPopularity, (_, rank) => (rank + 1) ** -POPULARITY_EXPONENT);
  return range(users).map((user) => {
    if (count >= users - 1) return range(users).filter((other) => other !== user);
    const followed = new Set<number>();
    while (followed.size < count) {
      const other = byPopularity[bisectRight(totals, random.next() * totals[users - 1]!)]!;
      if (other !== user) followed.add(other);
    }
    return [...followed];
  });
}
