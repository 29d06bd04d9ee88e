import { startModelServer } from '../../support/modelServer.js';
import { runPublicGoods } from './games.js';

const FILTERED = {
  status: 400,
  json: { error: { message: 'The prompt was filtered', code: 'content_filter' } },
};

/** A game on a paid stand-in server, which refuses the second call unless `script` says otherwise. */
export async function runOnServer(store, id, limits, script = undefined) {
  const server = await startModelServer({
    script: script ?? ((_, index) => (index === 1 ? FILTERED : undefined)),
  });
  const price = { input: 1000, output: 1000 };
  const models = { url: server.url, model: server.model, price, ...limits };
  return { server, summary: await runPublicGoods(store, id, { models }) };
}

/** The budget ends inside the first round. */
export const runOutOfBudget = (store, id) => runOnServer(store, id, { budgetUsd: 2.5 });

export const sumOf = (rows, column) => rows.reduce((sum, row) => sum + Number(row[column]), 0);
