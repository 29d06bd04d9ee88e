/*
 * Charts are strings of SVG, with no script and no style sheet. Text and rules take the colour of
 * the page (`currentColor`), so they suit a light or a dark one.
 */

/** Told apart with any common kind of colour blindness. */
const COLOURS = ['#2f6fb7', '#d9662b', '#1a9878', '#b75fa3', '#c79a12', '#58a8d8', '#7d7d7d'];
const CHARACTER_WIDTH = 6.6;
const LEGEND_ROW = 20;

export const WIDTH = 720;

export interface Axis {
  readonly label?: string;
  /** Spells a value. */
  readonly format?: (value: number) => string;
  /** The axis covers these as well as the data. */
  readonly min?: number;
  readonly max?: number;
  /** Round values, unless given. With these, the axis ends where the data does. */
  readonly ticks?: readonly number[];
  /** For values above 0. */
  readonly log?: boolean;
}

export interface AxisScale {
  readonly ticks: readonly number[];
  readonly format: (value: number) => string;
  /** The coordinate of a value. */
  readonly at: (value: number) => number;
}

export const colourOf = (index: number): string => COLOURS[index % COLOURS.length]!;

/** For text and attributes, in SVG and in HTML. */
export function escapeMarkup(text: string): string {
  return text
    .replace(/[^\P{Cc}\n\t]|\p{Cs}/gu, '\uFFFD')
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export const formatNumber = (value: number): string =>
  value.toLocaleString('en-US', { maximumSignificantDigits: Math.abs(value) < 1000 ? 3 : 21 });

export const round = (coordinate: number): number => Math.round(coordinate * 10) / 10;

/** `content` is markup already. */
export function tag(
  name: string,
  attributes: Readonly<Record<string, string | number | undefined>>,
  content = '',
): string {
  const spelled = Object.entries(attributes).map(([key, value]) =>
    value === undefined
      ? ''
      : ` ${key}="${typeof value === 'number' ? round(value) : escapeMarkup(value)}"`,
  );
  return `<${name}${spelled.join('')}>${content}</${name}>`;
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

export function scaleOf(
  axis: Axis,
  values: readonly number[],
  from: number,
  to: number,
): AxisScale {
  const all = [...values, axis.min ?? NaN, axis.max ?? NaN].filter(
    (value) => Number.isFinite(value) && (!axis.log || value > 0),
  );
  const low = all.length > 0 ? all.reduce((a, b) => Math.min(a, b)) : 1;
  const high = all.reduce((a, b) => Math.max(a, b), low);
  const ticks = axis.ticks ?? (axis.log ? powers(low, high) : roundValues(low, high));
  const warp = axis.log ? Math.log : (value: number): number => value;
  const [first, last] = [warp(Math.min(low, ...ticks)), warp(Math.max(high, ...ticks))];
  return {
    ticks,
    format: axis.format ?? formatNumber,
    at: (value) =>
      from + (to - from) * (last > first ? (warp(value) - first) / (last - first) : 0.5),
  };
}

function roundValues(low: number, high: number): number[] {
  const span = high - low || Math.abs(high) || 1;
  const unit = 10 ** Math.floor(Math.log10(span / 6));
  const gap = unit * [1, 2, 5, 10].find((factor) => span / (unit * factor) <= 6.001)!;
  const first = Math.floor(low / gap + 1e-9);
  const last = Math.max(first + 1, Math.ceil(high / gap - 1e-9));
  return Array.from({ length: last - first + 1 }, (_, at) =>
    Number(((first + at) * gap).toPrecision(12)),
  );
}

function powers(low: number, high: number): number[] {
  const base = high / low > 200 ? 10 : 2;
  const exponent = (value: number): number => Math.log(value) / Math.log(base);
  const first = Math.floor(exponent(low) + 1e-9);
  const last = Math.max(first + 1, Math.ceil(exponent(high) - 1e-9));
  return Array.from({ length: last - first + 1 }, (_, at) => base ** (first + at));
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
