import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';

const source = new URL('../../../src/', import.meta.url);
const sheets = readdirSync(source, { recursive: true }).filter((path) => path.endsWith('.css'));
const read = (path) => readFileSync(new URL(path, source), 'utf8');
const THEME = 'viewer/app/styles/theme.css';
const styles = sheets
  .filter((path) => path !== THEME)
  .map(read)
  .join('');

const [light, dark] = read(THEME)
  .split('@media')
  .map((css) => Object.fromEntries([...css.matchAll(/--([\w-]+): (.+);/g)].map((m) => m.slice(1))));

/** As WCAG 2 defines it. */
function contrast(...colours) {
  const [high, low] = colours.map(luminance).sort((a, b) => b - a);
  return (high + 0.05) / (low + 0.05);
}

function luminance(hex) {
  const [red, green, blue] = hex
    .match(/\w\w/g)
    .map((digits) => parseInt(digits, 16) / 255)
    .map((part) => (part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

const BACKGROUNDS = ['paper', 'card', 'wash', 'map', 'accent-wash', 'teal-wash'];
const valueIn = (rule, property) =>
  rule.match(new RegExp(`\\s${property}: var\\(--([\\w-]+)\\)`))?.[1];

/** A rule that gives text no background of its own may put it on any. */
const pairs = styles.split('}').flatMap((rule) => {
  const text = valueIn(rule, 'color');
  const background = valueIn(rule, 'background');
  return text ? (background ? [background] : BACKGROUNDS).map((behind) => [text, behind]) : [];
});

test('the style sheets take every colour from the theme, and both themes have the same ones', () => {
  expect(styles.match(/#[\da-f]{3,8}\b|(rgb|hsl)a?\(/g)).toBeNull();
  expect(Object.keys(dark)).toEqual(Object.keys(light));
});

test.each(Object.entries({ light, dark }))('%s text has a contrast of 4.5 or more', (_, theme) => {
  expect(contrast('#000000', '#ffffff')).toBeCloseTo(21);
  expect(pairs).toContainEqual(['card', 'accent']);
  expect(pairs.filter(([text, behind]) => contrast(theme[text], theme[behind]) < 4.5)).toEqual([]);
});
