import { createMemoryStore } from '../../../../infra/store/memory.js';
import { readNotes } from '../../../../src/analysis/reader/notes.js';
import { History } from '../../../../src/runtime/history.js';
import { startRun } from '../../../../src/runtime/start.js';
import { prepareWorld } from '../../../../src/scenarios/prepare.js';
import { files } from '../../api/worlds.js';

export const RUMOUR = 'The mayor sold the lighthouse to a casino.';

/** Prepares a platform scenario, with more files beside it. */
export const preparePlatform = (scenario, more = {}, choice = {}) =>
  prepareWorld({
    scenario: files({ 'site.yaml': JSON.stringify({ world: 'platform', ...scenario }), ...more }),
    ...choice,
  });

/** Runs one, and gives its notes as the rows of its tables. */
export async function runPlatform(
  scenario,
  more = {},
  { store = createMemoryStore(), ...options } = {},
) {
  const summary = await (
    await startRun(store, await preparePlatform(scenario, more), options)
  ).done;
  return { store, summary, ...(await tablesOf(store, summary.runId)) };
}

export async function tablesOf(store, id) {
  const history = await History.open(store, id);
  const members = await history.members();
  const notes = await history.all({ kinds: ['noted'] });
  for await (const page of readNotes(history, { topic: 'follow', beforeStep: 1 }))
    notes.unshift(...page.filter(({ id }) => id === undefined));
  const table = (wanted) =>
    notes
      .filter(({ topic }) => topic === wanted)
      .flatMap(({ agent, step, index, text, causes, data: { rows = [{}], ...fields } }) =>
        rows.map((row) => ({
          ...{ id: `n${agent}.${step}.${index}`, name: members[agent].name, step, text, causes },
          ...fields,
          ...row,
        })),
      );
  return {
    history,
    members,
    visits: notes.filter(({ topic }) => topic === 'impression'),
    posts: table('post'),
    reactions: table('reaction'),
    follows: table('follow'),
    impressions: table('impression'),
    calls: () => history.all({ kinds: ['replied'] }),
  };
}

/** One silent user who is seeded with the rumour, and three bots in a line that pass it on. */
export const CHAIN = {
  agents: 1,
  steps: 8,
  activity: 0,
  bots: [
    ['Ash', 'user1'],
    ['Birch', 'Ash'],
    ['Cedar', 'Birch'],
  ].map(([name, followed]) => ({
    name,
    amplify: ['lighthouse'],
    follows: [followed],
    followers: 0,
    activity: 1,
  })),
  interventions: [{ do: 'seed-post', step: 1, who: 'user1', text: RUMOUR }],
};
