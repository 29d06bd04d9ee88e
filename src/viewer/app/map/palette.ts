import { extent, groups } from 'd3-array';
import { scaleLinear } from 'd3-scale';
import { counted } from '../../../util/format.js';
import type { AttributeValue } from '../../contract.js';
import { phrase } from '../lib/format.js';

/** More than these cannot be told apart as dots. None is grey, which stands for the other values. */
const COLOURS = [
  '#2f6fb7',
  '#d9662b',
  '#1a9878',
  '#b75fa3',
  '#c79a12',
  '#58a8d8',
  'var(--maroon)',
  'var(--violet)',
  '#8db838',
  '#f09aa8',
  'var(--brown)',
  'var(--pine)',
];
const OTHER = '#7d7d7d';

export interface Palette {
  readonly colour: (value: AttributeValue) => string;
  readonly legend: readonly (readonly [label: string, colour: string])[];
}

/** A colour for each value, while they last. Then numbers get a gradient, and rare texts share grey. */
export function attributePalette(values: readonly AttributeValue[]): Palette {
  const commonestFirst = groups(values, (value) => value)
    .sort((a, b) => b[1].length - a[1].length)
    .map(([value]) => value);
  if (!commonestFirst.every((value) => typeof value === 'number'))
    return categories(commonestFirst);
  return commonestFirst.length > COLOURS.length
    ? gradient(commonestFirst)
    : categories(commonestFirst.sort((a, b) => a - b));
}

export function gradient(values: readonly number[]): Palette {
  const ends = extent(values) as [number, number];
  const scale = scaleLinear(ends, ['#e9c46a', '#2f5fa3']);
  return {
    colour: (value) => scale(Number(value)),
    legend: [...new Set(ends)].map((end) => [phrase(end), scale(end)]),
  };
}

/** The first values get the colours. */
export function categories(distinct: readonly AttributeValue[]): Palette {
  const first = distinct.slice(0, COLOURS.length);
  const colours = new Map(first.map((value, index) => [value, COLOURS[index]!]));
  const legend = [...colours].map(([value, colour]) => [String(value), colour] as const);
  const others = distinct.length - first.length;
  return {
    colour: (value) => colours.get(value) ?? OTHER,
    legend: others > 0 ? [...legend, [counted(others, 'other value'), OTHER]] : legend,
  };
}
