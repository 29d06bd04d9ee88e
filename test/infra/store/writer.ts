// Appends batches of ten events until it is stopped, and prints the head after each.
import { randomBytes } from 'node:crypto';
import { MetropolisError } from '../../../domain/errors.js';
import { openStore } from '../../../infra/store/open.js';
import { acted, chain, createRun, progress } from './fixtures.js';

const [location, id, textBytes] = process.argv.slice(2);
let store;
try {
  store = await openStore(location, { create: true });
  if (!(await store.find(id))) await createRun(store, id);
  const writer = await store.claim(id);
  for (let { head } = await store.find(id); ;) {
    const text = () => randomBytes(Number(textBytes) / 2).toString('hex');
    const entries = chain(
      head,
      Array.from({ length: 10 }, (_, agent) => acted(head.seq, agent, { text: text() })),
    );
    await writer.append({ entries, progress });
    head = entries.at(-1);
    await new Promise((written) => process.stdout.write(`${head.seq}\n`, written));
  }
} catch (error) {
  console.error(error instanceof MetropolisError ? error.message : error);
  await store?.close();
  process.exitCode = 1;
}
