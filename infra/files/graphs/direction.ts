import { InputError } from '../../../domain/errors.js';
import { foldName, quote } from '../names.js';
import type { RawRow } from '../tables/sheet.js';

export const heading = (words: string): RegExp =>
  new RegExp(`^[#%]?(${words})\\.?(node|user)?\\.?(id|name)?$`);

/* The headings that name one end of a tie, whatever stands beside them. */
const FOLLOWER = heading('followers?|followedby|fan|subscriber');
const FOLLOWED = heading('followee|followed|follows|following|leader|influencer|subscribedto');
const START = heading('source|src|from|ego|sender|nominator|caller');
const END = heading('target|tgt|dst|dest|to|alter|receiver|recipient|nominee|callee');

export const isFollowHeading = (cell: string): boolean =>
  [FOLLOWER, FOLLOWED].some((words) => words.test(foldName(cell)));

/** Positive for the heading of a tie's start, and negative for its end. Words of following weigh most. */
function sideOf(cell: string): number {
  const key = foldName(cell);
  if (FOLLOWER.test(key)) return 2;
  if (FOLLOWED.test(key)) return -2;
  if (START.test(key)) return 1;
  return END.test(key) ? -1 : 0;
}

export interface Direction {
  readonly from: number;
  readonly to: number;
  /** Whether the headings speak of following. */
  readonly isFollow: boolean;
  /** Whether the direction is only the order of the columns. */
  readonly isAssumed: boolean;
}

/** Which way ties go between two columns. In `user,follower`, the second follows the first. */
export function directionOf(
  path: string,
  header: RawRow,
  [first, second]: readonly [number, number],
): Direction {
  const ends = [first, second].map((at) => header.cells[at] ?? '');
  const [left = 0, right = 0] = ends.map(sideOf);
  // "Following" is those whom someone follows, but beside "followed" it is the one who follows.
  const isUnclear = left === right && left !== 0;
  if (isUnclear) {
    throw new InputError(
      `${path}:${header.line}: do ties go from ${quote(ends[0])} to ${quote(ends[1])}, or the other way? The headings do not say. Head the columns "follower" and "followed", or "source" and "target".`,
    );
  }
  // `node1,node2` and `i,j` are an order in themselves.
  const isNumbered = /(1|a|^i|^u)$/i.test(ends[0]!) && /(2|b|^j|^v)$/i.test(ends[1]!);
  return {
    from: left < right ? second : first,
    to: left < right ? first : second,
    isFollow: ends.some(isFollowHeading),
    isAssumed: left === right && !isNumbered,
  };
}
