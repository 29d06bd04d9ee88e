import { expect, test } from '@jest/globals';
import { panelFile, runPanel } from '../src/experiments/study/panel.js';
import { launchChromium } from './chromium.js';

/** A4 less the report's margins, in CSS pixels. */
const PRINTED_WIDTH = Math.floor(((210 - 2 * 14) / 25.4) * 96);
const LONG = 'a_name_that_is_long_and_has_no_place_to_break_a_line';

const STUDY = `seeds: 2
assign: { arms: [told, control] }
conditions:
  - name: quiet
  - { name: ${LONG}, interventions: [{ do: tell, where: { arm: told }, message: ${LONG.repeat(3)} }] }
analysis: { subgroups: [party] }
surveys:
  - name: poll
    shuffle: true
    questions:
      - { id: vote, text: Whom?, choices: [${LONG}, b, c, d] }
      - { id: price, text: 'A {size} hat?', factors: { size: [small, big] }, type: number, tasks: 2 }`;

test('with scripts off, the printed report shows every part, and nothing leaves the page', async () => {
  const { read } = await runPanel(panelFile(STUDY, 12), (prompt) => ({
    answer: prompt.includes('hat?') ? 1234.5 * prompt.length : [LONG, 'b', 'c'][prompt.length % 3],
  }));
  const browser = await launchChromium();
  try {
    const viewport = { width: PRINTED_WIDTH, height: 1000 };
    const page = await browser.newPage({ viewport, javaScriptEnabled: false });
    await page.setContent(read('html'));
    const parts = page.locator('section, table, figure, pre');
    const hidden = () => parts.filter({ visible: false }).count();
    const foldedAway = await hidden();
    expect(foldedAway).toBeGreaterThan(5);
    await page.getByText('The digests of 4 runs').press('Enter');
    expect(await hidden()).toBe(foldedAway - 1);

    await page.emulateMedia({ media: 'print', colorScheme: 'dark' });
    expect(await hidden()).toBe(0);
    const tooWide = await page
      .locator('section, table, th, td, pre')
      .evaluateAll(
        (all, width) =>
          all
            .filter(
              (one) =>
                one.getBoundingClientRect().right > width + 1 ||
                one.scrollWidth > one.clientWidth + 1,
            )
            .map((one) => one.textContent.slice(0, 80)),
        PRINTED_WIDTH,
      );
    expect(tooWide).toEqual([]);
    const ink = await page.locator('body').evaluate((body) => getComputedStyle(body).color);
    expect(ink).toBe('rgb(31, 36, 48)');
  } finally {
    await browser.close();
  }
});
