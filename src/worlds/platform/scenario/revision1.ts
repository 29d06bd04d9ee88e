import type { Account, Accounts } from '../rules/spec.js';

type Line = Account & { readonly follows: readonly number[] };

/** Revision 1 has a line for each account. Its follows go into its profile, which its first turn notes. */
export function accountsOfRevision1(bytes: Buffer): Accounts {
  const lines = bytes
    .toString()
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line) as Line);
  return {
    accounts: lines.map(({ name, attributes, profile, follows }) => ({
      name,
      attributes,
      profile: { ...profile, follows: follows.map((id) => lines[id]!.name) },
    })),
    initialFollows: (account) => lines[account]!.follows,
  };
}
