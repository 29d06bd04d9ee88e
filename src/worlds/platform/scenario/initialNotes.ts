import type { InitialNote, StoredWorld } from 'metropolis';
import { initialFollowsNote } from '../rules/account.js';
import { readAccounts, type StoredPlatform } from './storedAccounts.js';

const ACCOUNTS_PER_PAGE = 5000;

/** Whom each account follows at the start, in pages. */
export async function* initialNotes(
  topic: string,
  stored: StoredWorld<StoredPlatform>,
): AsyncIterable<InitialNote[]> {
  // In revision 1 they are in the log.
  if (topic !== 'follow' || stored.revision === 1) return;
  const { accounts, initialFollows } = await readAccounts(stored);
  for (let first = 0; first < accounts.length; first += ACCOUNTS_PER_PAGE) {
    yield accounts.slice(first, first + ACCOUNTS_PER_PAGE).flatMap((_, index) => {
      const names = initialFollows(first + index).map((id) => accounts[id]!.name);
      return names.length > 0 ? { agent: first + index, ...initialFollowsNote(names) } : [];
    });
  }
}
