import type { WorldSource } from '../../../../actors/ports/store.js';
import type { InitialNote, ReadAsset } from '../../../scenarios/prepared.js';
import { readAccounts } from './storedAccounts.js';

const ACCOUNTS_PER_PAGE = 5000;

/** Whom each account follows at the start, in pages. */
export async function* initialFollowNotes(
  source: WorldSource,
  readAsset: ReadAsset,
): AsyncIterable<InitialNote[]> {
  // In revision 1 they are in the log.
  if ((source.revision ?? 1) === 1) return;
  const { initialFollowsNote } = await import('../rules/account.js');
  const { accounts, initialFollows } = await readAccounts(source, readAsset);
  for (let first = 0; first < accounts.length; first += ACCOUNTS_PER_PAGE) {
    yield accounts.slice(first, first + ACCOUNTS_PER_PAGE).flatMap((_, index) => {
      const names = initialFollows(first + index).map((id) => accounts[id]!.name);
      return names.length > 0 ? { agent: first + index, ...initialFollowsNote(names) } : [];
    });
  }
}
