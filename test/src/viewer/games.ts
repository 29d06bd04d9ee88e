import { readTable } from '../../../src/analysis/export/export.js';
import { z } from '../../../src/index.js';
import { startRun } from '../../../src/runtime/start.js';
import { prepareWorld } from '../../../src/scenarios/prepare.js';
import { answer, play } from '../../domain/game/support.js';
import { example } from '../api/worlds.js';
import { HOSTILE } from './fixtures.js';

export const REFUSAL = 'That is against the policy.';

/** Eight players in two groups, for three rounds. */
export async function runPublicGoods(store, id, options = {}) {
  const scenario = example('games/public-goods.ts');
  const prepared = await prepareWorld({ scenario, agents: 8, overrides: { rounds: 3 } });
  return (await startRun(store, prepared, { id, ...options })).done;
}

/** Zoë answers and speaks, the server refuses Bo, the third gives nothing valid, and Rex follows a rule. */
export const runAwkward = (store, id) =>
  play(
    {
      players: [{ name: 'Zoë' }, { name: 'Bo' }, { name: HOSTILE }, { name: 'Rex', rule: () => 9 }],
      controlQuestions: [{ text: 'What is 1 + 1?', answers: z.int(), correct: 2 }],
      async play(group) {
        const [zoe, , , rex] = group.players;
        zoe.tell('Your secret is =1+1');
        await group.discuss('Where do we meet?', { order: 'listed' });
        rex.say('I bid 9.');
        const bids = await group.askEach('bid', 'Two lines.\nWhat do you bid?', z.int().min(1));
        group.tell('The bidding is over.');
        for (const [player, bid] of bids) player.record({ bid, remark: `=${bid}` });
        group.record({ highest: Math.max(...bids.values()) });
      },
    },
    {
      store,
      id,
      reply({ purpose }, { agent }) {
        if (purpose === 'control') return answer(agent === 0 ? 2 : 3);
        if (agent === 1) return { text: '', finish: 'refused', refusal: REFUSAL };
        if (agent === 2) return 'No idea';
        return purpose === 'bid' ? answer(7) : '{"say": "Let us meet at the Café Müller."}';
      },
    },
  );

export async function exportedRows(store, id, table) {
  const rows = [];
  for await (const page of readTable(store, id, table)) rows.push(...page);
  return rows;
}
