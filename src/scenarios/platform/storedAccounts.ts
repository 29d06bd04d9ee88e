import type { WorldSource } from '../../../actors/ports/store.js';
import type {
  Account,
  AccountProfile,
  PlatformSpec,
} from '../../../domain/worlds/platform/spec.js';
import type { StoredCode } from '../module/code.js';
import type { ReadAsset } from '../prepared.js';

/*
 * A run's record is read often, and a platform may have a million accounts. So they are an asset:
 * JSON with a line for each.
 */

/** What a run's record holds of a platform. */
export interface StoredPlatform extends Omit<PlatformSpec, 'accounts'> {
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

const NEWLINE = 10;
const LINES_A_CHUNK = 10_000;

export function encodeAccounts(accounts: readonly StoredAccount[]): Uint8Array {
  const lineOf = (account: StoredAccount): string => `${JSON.stringify(account)}\n`;
  const chunks: Buffer[] = [];
  for (let first = 0; first < accounts.length; first += LINES_A_CHUNK)
    chunks.push(
      Buffer.from(
        accounts
          .slice(first, first + LINES_A_CHUNK)
          .map(lineOf)
          .join(''),
      ),
    );
  return Buffer.concat(chunks);
}

export async function readAccounts(
  { spec }: WorldSource,
  readAsset: ReadAsset,
): Promise<Account[]> {
  const asset = await readAsset((spec as StoredPlatform).accounts);
  const bytes = Buffer.from(asset.buffer, asset.byteOffset, asset.byteLength);
  const lines: StoredAccount[] = [];
  for (let start = 0; start < bytes.length;) {
    const end = bytes.indexOf(NEWLINE, start);
    lines.push(JSON.parse(bytes.toString('utf8', start, end)) as StoredAccount);
    start = end + 1;
  }
  const names = lines.map(({ name }) => name);
  return lines.map(({ name, attributes, profile, follows }) => ({
    name,
    ...(attributes && { attributes }),
    profile: { ...profile, follows: follows.map((index) => names[index]!) },
  }));
}
