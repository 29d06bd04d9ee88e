import type { StoredCode, StoredWorld } from 'metropolis';
import type { Account, AccountProfile, Accounts, PlatformSpec } from '../rules/spec.js';
import { accountsOfRevision1 } from './revision1.js';

/*
 * A run's record is read often, and a platform may have a million accounts. So they are an asset: a
 * line of JSON, and then whole numbers of 32 bits, lowest byte first. Those say where the follows of
 * each account start and where the last end, and then give all follows.
 */

/** What a run's record holds of a platform. */
export interface StoredPlatform extends Omit<PlatformSpec, keyof Accounts | 'revision'> {
  /** The hash of that asset. */
  readonly accounts: string;
  /** The user's own feed functions, by their files as the scenario names them. */
  readonly feedFiles: Readonly<Record<string, StoredCode>>;
}

export interface StoredAccount extends Pick<Account, 'name' | 'attributes'> {
  profile: Omit<AccountProfile, 'follows'>;
  /** By their places in the list of accounts. */
  follows: number[];
}

/** The line of JSON. Generated users have only a few profiles between them. */
interface AccountList {
  readonly profiles: readonly AccountProfile[];
  readonly accounts: readonly [name: string, profile: number, attributes?: Account['attributes']][];
}

const NEWLINE = 10;
const NUMBER_BYTES = 4;

export function encodeAccounts(accounts: readonly StoredAccount[]): Uint8Array {
  const profiles = new Map<AccountProfile, number>();
  const rows = accounts.map(({ name, profile, attributes }): AccountList['accounts'][number] => {
    if (!profiles.has(profile)) profiles.set(profile, profiles.size);
    return attributes ? [name, profiles.get(profile)!, attributes] : [name, profiles.get(profile)!];
  });
  const list: AccountList = { profiles: [...profiles.keys()], accounts: rows };
  let next = accounts.length + 1;
  const count = accounts.reduce((sum, { follows }) => sum + follows.length, next);
  const numbers = Buffer.alloc(count * NUMBER_BYTES);
  for (const [id, { follows }] of accounts.entries()) {
    numbers.writeUInt32LE(next, id * NUMBER_BYTES);
    for (const followed of follows) numbers.writeUInt32LE(followed, next++ * NUMBER_BYTES);
  }
  numbers.writeUInt32LE(next, accounts.length * NUMBER_BYTES);
  return Buffer.concat([Buffer.from(`${JSON.stringify(list)}\n`), numbers]);
}

export async function readAccounts(stored: StoredWorld<StoredPlatform>): Promise<Accounts> {
  const asset = await stored.asset(stored.spec.accounts);
  const bytes = Buffer.from(asset.buffer, asset.byteOffset, asset.byteLength);
  if (stored.revision === 1) return accountsOfRevision1(bytes);
  const end = bytes.indexOf(NEWLINE);
  const { profiles, accounts } = JSON.parse(bytes.toString('utf8', 0, end)) as AccountList;
  return {
    accounts: accounts.map(([name, profile, attributes]) => ({
      name,
      attributes,
      profile: profiles[profile]!,
    })),
    initialFollows: followsIn(bytes.subarray(end + 1)),
  };
}

function followsIn(numbers: Buffer): Accounts['initialFollows'] {
  const numberAt = (index: number): number => numbers.readUInt32LE(index * NUMBER_BYTES);
  return (account) => {
    const follows = [];
    for (let index = numberAt(account); index < numberAt(account + 1); index++)
      follows.push(numberAt(index));
    return follows;
  };
}
