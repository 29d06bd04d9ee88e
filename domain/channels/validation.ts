import { InputError, messageOf } from '../errors.js';
import { isRecord } from '../patch.js';
import type { Member, World } from '../world.js';
import { familyOf, keyOf, type ChannelDefinition, type ChannelSpec } from './channel.js';
import { listWriters } from './writers.js';

const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 1;

/** Checks a world's channels, and gives them as the log holds them. */
export function channelSpecs({ name: world, channels = [] }: World): ChannelSpec[] | undefined {
  const isList: boolean = Array.isArray(channels) && channels.every(isRecord);
  if (!isList)
    throw new InputError(`World "${world}": channels must be a list of defineChannel({ … }).`);
  const names = new Set<string>();
  const specs = channels.map((definition): ChannelSpec => {
    const { name, delay, writers, keep } = definition;
    const fault = names.has(name) ? 'is defined twice. Rename one.' : faultOf(definition);
    if (fault) throw new InputError(`World "${world}": the channel "${name}" ${fault}`);
    names.add(name);
    const kept = { messages: keep.messages, steps: keep.steps };
    return { name, delay, writers: typeof writers === 'function' ? 'listed' : writers, keep: kept };
  });
  return specs.length > 0 ? specs : undefined;
}

function faultOf({ name, delay, writers, keep }: ChannelDefinition): string | undefined {
  if (typeof name !== 'string' || !/^[^/]+$/.test(name)) return 'needs a name with no "/" in it.';
  if (!isCount(delay)) return 'needs a delay: a whole number of steps, 1 or more.';
  if (writers !== 'owner' && writers !== 'anyone' && typeof writers !== 'function')
    return 'needs writers: "owner", "anyone", or a function from a key to a list of names.';
  const limits = Object.entries(isRecord(keep) ? keep : {}).filter(([, n]) => n !== undefined);
  const isValid = ([unit, count]: [string, unknown]): boolean =>
    (unit === 'messages' || unit === 'steps') && isCount(count);
  if (limits.length > 0 && limits.every(isValid)) return undefined;
  return 'needs keep: { messages: N }, { steps: N } or both, with whole numbers of 1 or more.';
}

/** Checks a member's subscriptions, and drops repeats. `isMember` knows the names so far. */
export function checkSubscriptions(
  world: World,
  seed: number,
  { name, subscriptions }: Member,
  isMember: (name: string) => boolean,
): readonly string[] | undefined {
  if (subscriptions === undefined) return undefined;
  if (!Array.isArray(subscriptions) || subscriptions.some((one) => typeof one !== 'string'))
    throw new InputError(`The subscriptions of "${name}" must be a list of channel names.`);
  const channels = [...new Set<string>(subscriptions)];
  for (const channel of channels) {
    const fault = (why: string): InputError =>
      new InputError(`"${name}" subscribes to "${channel}". ${why}`);
    const family = world.channels?.find((family) => family.name === familyOf(channel));
    if (!family) throw fault(`Add "${familyOf(channel)}" to the world's channels.`);
    const key = keyOf(channel);
    if (family.writers === 'owner' && key !== name && !isMember(key))
      throw fault(`It has no owner, since no member is named "${key}".`);
    try {
      if (typeof family.writers === 'function') listWriters(world, seed, channel);
    } catch (error) {
      throw fault(messageOf(error));
    }
  }
  return channels.length > 0 ? channels : undefined;
}
