import { expect, test } from '@jest/globals';
import { createMemoryStore } from '../../infra/store/memory.js';
import { startRun } from '../../src/runtime/start.js';
import { failure } from '../infra/gateway/calls.js';
import { prepareVillage } from '../src/viewer/fixtures.js';
import { startModelServer } from '../support/modelServer.js';
import { serveApp } from './pages.js';

const button = (page, name) => page.getByRole('button', { name, exact: true });
const link = (page, name) => page.getByRole('link', { name, exact: true });

test('a player is told of a refusal and of a failing server, and stays that player', async () => {
  let isDown = false;
  const server = await startModelServer({
    script({ messages }) {
      const prompt = JSON.stringify(messages);
      if (isDown) return failure(500, 'Out of memory');
      if (prompt.includes('poison') && prompt.includes('Say your next words'))
        return failure(400, 'The prompt was filtered', { code: 'content_filter' });
    },
  });
  const store = createMemoryStore();
  const models = { url: server.url, model: server.model, maxFallbackShare: 1 };
  const live = await startRun(store, await prepareVillage(), { id: 'town', steps: 9000, models });
  live.hold(true);
  const site = await serveApp(store);
  site.viewer.adopt(live);

  const page = await site.open('/runs/town/inside');
  const log = page.getByRole('log');
  async function join() {
    await page.getByLabel('Your name').fill('Robin');
    await page.getByLabel('Arrive next to').fill('Ada Finch');
    await button(page, 'Join the town').click();
    await page.getByRole('heading', { name: 'You are Robin' }).waitFor();
  }
  async function say(words) {
    await page.getByLabel('Speak to').selectOption('Ada Finch');
    await page.getByLabel('Your words').fill(words);
    await button(page, 'Say').click();
    await log.locator('.own').getByText(words).waitFor();
  }
  await join();
  await say('Where is the poison?');
  const refusal = log.getByText(/Ada Finch did not answer.*refused.*The prompt was filtered/);
  await refusal.waitFor();

  await link(page, 'Schedule').click();
  await link(page, 'Step inside').click();
  await refusal.waitFor();
  // A live run that has no player to wait for would race to its end.
  live.hold(true);
  await button(page, 'Leave').click();
  await join();
  await refusal.waitFor();
  expect(
    (await site.get('/runs/town/agents')).filter(({ kind }) => kind === 'player'),
  ).toHaveLength(1);

  isDown = true;
  await site.post('/runs/town/intervene', { do: 'announce', text: 'The well has run dry.' });
  await page.getByText(/The model is not answering.*Out of memory.*Trying again/).waitFor();
  live.stop('The test is over.');
  await page.getByText('The run has stopped. The test is over.').waitFor();
});
