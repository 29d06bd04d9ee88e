import type { Axis, AxisScale } from './scales.js';

/*
 * Charts are strings of SVG, with no script and no style sheet. Text and rules take the colour of
 * the page (`currentColor`), so they suit a light or a dark one.
 */

/** Told apart with any common kind of colour blindness. */
const COLOURS = ['#2f6fb7', '#d9662b', '#1a9878', '#b75fa3', '#c79a12', '#58a8d8', '#7d7d7d'];
const CHARACTER_WIDTH = 6.6;
const LEGEND_ROW = 20;

export const WIDTH = 720;

export const colourOf = (index: number): string => COLOURS[index % COLOURS.length]!;

/** The colour of text that can be read on `colourOf(index)`. Only the first is dark. */
export const inkOn = (index: number): string => (index % COLOURS.length === 0 ? '#fff' : '#000');

/** For text and attributes, in SVG and in HTML. */
export function escapeMarkup(text: string): string {
  return text
    .replace(/[^\P{Cc}\n\t]|\p{Cs}/gu, '\uFFFD')
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

const round = (coordinate: number): number => Math.round(coordinate * 10) / 10;

/** `content` is markup already. */
export function tag(
  name: string,
  attributes: Readonly<Record<string, string | number | undefined>>,
  content = '',
): string {
  const formatted = Object.entries(attributes).map(([key, value]) =>
    value === undefined
      ? ''
      : ` ${key}="${typeof value === 'number' ? round(value) : escapeMarkup(value)}"`,
  );
  return `<${name}${formatted.join('')}>${content}</${name}>`;
}

export function text(x: number, y: number, words: string, anchor = 'start'): string {
  return tag('text', { x, y, dy: '0.35em', 'text-anchor': anchor }, escapeMarkup(words));
}

export const tooltip = (words: string): string => tag('title', {}, escapeMarkup(words));

export function rule(x1: number, y1: number, x2: number, y2: number, strong = false): string {
  return tag('line', { x1, y1, x2, y2, stroke: 'currentColor', opacity: strong ? '0.55' : '0.12' });
}

/** An estimate, since there is no font to measure with. */
export const widthOf = (words: string): number =>
  [...words].reduce((sum, one) => sum + CHARACTER_WIDTH * (one > '\u2e7f' ? 1.9 : 1), 0);

export function clipTo(words: string, width: number): string {
  if (widthOf(words) <= width) return words;
  const kept = [...words].slice(0, Math.ceil(width / CHARACTER_WIDTH));
  while (widthOf(`${kept.join('')}…`) > width && kept.length > 0) kept.pop();
  return `${kept.join('')}…`;
}

/** A key to the colours, across the top. */
export function legend(names: readonly string[]): { markup: string; height: number } {
  let [x, y] = [0, LEGEND_ROW / 2];
  const entries = names.map((name, index) => {
    const shown = clipTo(name, WIDTH - 40);
    if (x > 0 && x + 16 + widthOf(shown) > WIDTH) [x, y] = [0, y + LEGEND_ROW];
    const swatch = tag('rect', {
      x,
      y: y - 5,
      width: 10,
      height: 10,
      rx: 2,
      fill: colourOf(index),
    });
    const entry = swatch + text(x + 15, y, shown);
    x += widthOf(shown) + 32;
    return entry;
  });
  return { markup: entries.join(''), height: names.length > 0 ? y + LEGEND_ROW / 2 : 0 };
}

/** The rules, ticks and label of an axis along the bottom. It takes 44 units below `bottom`. */
export function bottomAxis(axis: Axis, scale: AxisScale, top: number, bottom: number): string {
  const { ticks, at, format } = scale;
  const marks = ticks.map(
    (tick) =>
      rule(at(tick), top, at(tick), bottom) + text(at(tick), bottom + 14, format(tick), 'middle'),
  );
  const middle = ticks.length > 0 ? (at(ticks[0]!) + at(ticks.at(-1)!)) / 2 : WIDTH / 2;
  return marks.join('') + (axis.label ? text(middle, bottom + 34, axis.label, 'middle') : '');
}

export function svg(title: string, height: number, parts: readonly string[]): string {
  const attributes = {
    xmlns: 'http://www.w3.org/2000/svg',
    viewBox: `0 0 ${WIDTH} ${Math.ceil(height)}`,
    role: 'img',
    'aria-label': title,
    fill: 'currentColor',
    'font-family': 'system-ui, sans-serif',
    'font-size': 12,
  };
  return tag('svg', attributes, parts.join(''));
}
