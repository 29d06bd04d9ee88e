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
 * JSON with a line for each, in which follows are line numbers.
 */

/** What a run's record holds of a platform. */
export interface StoredPlatform extends Omit<PlatformSpec, 'accounts'> {
  /** The hash of that asset. */
  readonly accounts: string;
  /** The user's own feed functions, by their files as the scenario names them. */
  readonly feedFiles: Readonly<Record<string, StoredCode>>;
}

type Line = [
  name: string,
  follows: number[],
  profile: AccountProfile,
  attributes?: Account['attributes'],
];

const NEWLINE = 10;
const LINES_A_CHUNK = 10_000;

export function encodeAccounts(accounts: readonly Account[]): Uint8Array {
  const numbers = new Map(accounts.map(({ name }, index) => [name, index]));
  const lineOf = ({ name, attributes, profile: { follows = [], ...profile } }: Account): string => {
    const line: Line = [name, follows.map((other) => numbers.get(other)!), profile];
    return `${JSON.stringify(attributes ? [...line, attributes] : line)}\n`;
  };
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
  const lines: Line[] = [];
  for (let start = 0; start < bytes.length;) {
    const end = bytes.indexOf(NEWLINE, start);
    lines.push(JSON.parse(bytes.toString('utf8', start, end)) as Line);
    start = end + 1;
  }
  return lines.map(([name, follows, profile, attributes]) => ({
    name,
    ...(attributes && { attributes }),
    profile: { ...profile, follows: follows.map((index) => lines[index]![0]) },
  }));
}
