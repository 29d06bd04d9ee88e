import { z } from 'zod';
import { InputError } from '../../domain/errors.js';
import { createRandom } from '../../domain/random.js';
import type { Member } from '../../domain/world.js';
import { NameIndex, requireDistinct } from '../../infra/files/nameIndex.js';
import { foldName } from '../../infra/files/names.js';
import { loadWorld } from './build.js';
import { groupBy } from '../../domain/groupBy.js';
import type { PreparedWorld } from './prepared.js';
import { attributeValues, selectMembers, whereSchema } from './targets.js';
import { nameSchema } from './textSchema.js';

const MAX_ARMS = 100;
/** Three shares of 0.33 are thirds. */
const SHARE_TOLERANCE = 0.011;
const CONTROL_NAME = /^(control|placebo|baseline|comparison|none)\b|^(un\p{L}+|not?[-_ ].+)$/iu;

export const assignmentSchema = z.strictObject({
  arms: z
    .union([z.array(nameSchema).min(2).max(MAX_ARMS), z.record(nameSchema, z.number().positive())])
    .describe('Names for equal arms, or each name with its share.'),
  control: nameSchema.optional().describe('The untreated arm, unless its name says so.'),
  strata: z.array(nameSchema).optional().describe('Attributes within which the shares hold.'),
  cluster: nameSchema.optional().describe('An attribute whose groups are assigned whole.'),
  where: whereSchema.nullable().optional().describe('Who takes part. Others get no arm.'),
});

export type Assignment = z.infer<typeof assignmentSchema>;

function sharesOf({ arms }: Assignment, place: string): [arm: string, share: number][] {
  const written = Array.isArray(arms)
    ? arms.map((arm): [string, number] => [arm, 1])
    : Object.entries(arms);
  if (written.length < 2 || written.length > MAX_ARMS)
    throw new InputError(`${place}: give from 2 to ${MAX_ARMS} arms, the untreated among them.`);
  requireDistinct(
    written.map(([name]) => ({ name })),
    'arms',
    place,
  );
  const total = written.reduce((sum, [, share]) => sum + share, 0);
  const isRatio = written.every(([, share]) => Number.isInteger(share));
  if (!isRatio && Math.min(Math.abs(total - 1), Math.abs(total / 100 - 1)) > SHARE_TOLERANCE)
    throw new InputError(
      `${place}: the shares of the arms add up to ${+total.toPrecision(6)}. Make them add up to 1.`,
    );
  return written.map(([arm, share]) => [arm, share / total]);
}

/** The arm that effects are measured against. It is never guessed from the order of the arms. */
export function controlArm(assignment: Assignment, place = 'assign'): string {
  const arms = sharesOf(assignment, place).map(([arm]) => arm);
  if (assignment.control !== undefined)
    return new NameIndex(
      'arm',
      arms.map((arm) => [arm, arm]),
    ).get(assignment.control, `${place}.control`);
  const stems = arms.map(foldName);
  // `untold` is the control beside `told`, and `union` is none.
  const isControl = (arm: string): boolean =>
    CONTROL_NAME.test(arm) && (!/^un/i.test(arm) || stems.includes(foldName(arm).slice(2)));
  const named = arms.filter(isControl);
  if (named.length === 1) return named[0]!;
  throw new InputError(`${place}: say which arm is untreated, as in "control: ${arms.at(-1)}".`);
}

/**
 * Each member's arm, or `null` for one who takes no part. Within a stratum the units are shuffled
 * and dealt at evenly spaced points from a random start. So each has exactly its arm's share as its
 * chance, and each arm gets its share of the stratum to within one unit.
 */
export function drawArms(
  members: readonly Member[],
  assignment: Assignment,
  seed: number,
  place: string,
  households?: readonly string[],
): (string | null)[] {
  const shares = sharesOf(assignment, place);
  if (
    members.some(({ attributes = {} }) =>
      Object.keys(attributes).some((key) => foldName(key) === 'arm'),
    )
  )
    throw new InputError(
      `${place}: the agents have an attribute "arm" already. Rename that column.`,
    );
  const units = unitsOf(members, assignment, place, households);
  const columns = (assignment.strata ?? []).map((name) =>
    attributeValues(members, name, `${place}.strata`),
  );
  const stratumOf = (id: number): string => JSON.stringify(columns.map((column) => column[id]));
  const mixed = units.find((unit) => new Set(unit.map(stratumOf)).size > 1);
  if (mixed)
    throw new InputError(
      `${place}: the cluster of ${members[mixed[0]!]!.name} lies in several strata. Use strata that a whole cluster shares.`,
    );

  const random = createRandom(seed, 'arms');
  const arms = members.map((): string | null => null);
  for (const stratum of groupBy(units, (unit) => stratumOf(unit[0]!)).values()) {
    const start = random.next();
    for (const [rank, unit] of random.shuffle(stratum).entries()) {
      const arm = armAt((rank + start) / stratum.length, shares);
      for (const id of unit) arms[id] = arm;
    }
  }
  const [empty] = shares.find(([arm]) => !arms.includes(arm)) ?? [];
  if (empty === undefined) return arms;
  throw new InputError(
    `${place}: with seed ${seed}, nobody is in the arm "${empty}". Use more agents, or fewer strata or arms.`,
  );
}

function armAt(point: number, shares: readonly (readonly [string, number])[]): string {
  let end = 0;
  for (const [arm, share] of shares) {
    end += share;
    if (point < end) return arm;
  }
  return shares.at(-1)![0];
}

/** Those who are assigned together. One who has no value for the cluster is alone. */
function unitsOf(
  members: readonly Member[],
  { where, cluster }: Assignment,
  place: string,
  households: readonly string[] | undefined,
): number[][] {
  const eligible =
    where === undefined
      ? [...members.keys()].filter((id) => !members[id]!.institution)
      : selectMembers(members, where ?? {}, place);
  if (cluster === undefined) return eligible.map((id) => [id]);
  const isOwn = members.some(({ attributes = {} }) =>
    Object.keys(attributes).some((key) => foldName(key) === foldName(cluster)),
  );
  const groups =
    households && !isOwn && foldName(cluster) === 'household'
      ? households
      : attributeValues(members, cluster, `${place}.cluster`);
  return [...groupBy(eligible, (id) => (groups[id] === null ? id : `${groups[id]}`)).values()];
}

/** The same world, with an arm drawn for each member. `loadWorld` adds it to their attributes. */
export async function withAssignment(
  prepared: PreparedWorld,
  assignment: Assignment,
  seed = prepared.seed ?? 1,
): Promise<PreparedWorld> {
  const { members } = await loadWorld(prepared);
  const households = prepared.kind?.households?.(prepared.source.spec);
  const arms = drawArms(members, assignment, seed, 'assign', households);
  return { ...prepared, arms, seed, seeded: true };
}
