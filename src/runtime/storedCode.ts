import type { Store } from '../../actors/ports/store.js';
import { isBundle, SOURCE_MAP } from '../scenarios/module/bundleFormat.js';
import { History } from './history.js';

/** Each bundle that a lineage can run, with the first run that has it. */
export async function storedCode(
  store: Store,
  id: string,
): Promise<{ runId: string; text: string }[]> {
  const found = new Map<string, { runId: string; text: string }>();
  for (const run of (await History.open(store, id)).lineage) {
    for (const hash of run.setup.source.assets ?? []) {
      const bytes = await store.asset(hash);
      if (found.has(hash) || !isBundle(bytes)) continue;
      const text = Buffer.from(bytes).toString().replace(SOURCE_MAP, '…');
      found.set(hash, { runId: run.id, text });
    }
  }
  return [...found.values()];
}
