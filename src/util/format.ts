/** A number as people read it, such as `12,500`. */
export const formatCount = (count: number): string => count.toLocaleString('en-US');

/** Such as `1 run` or `2,000 runs`. */
export const counted = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

/** Small amounts keep four places, since one call can cost less than a cent. */
export const formatDollars = (usd: number): string => `$${usd.toFixed(usd < 1 ? 4 : 2)}`;
