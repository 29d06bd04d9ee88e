import type { Measurement } from '../../src/experiments/bench/bench.js';
import type { Lab } from './lab.js';

/** A part of the benchmark page. */
export interface Section {
  /** Names it on the command line. */
  readonly name: string;
  readonly heading: string;
  /** Takes the measurements, and returns Markdown. `plot` saves an SVG and returns its Markdown. */
  write(lab: Lab, plot: (name: string, title: string, svg: string) => string): Promise<string>;
}

export const whole = (value: number): string => Math.round(value).toLocaleString('en-US');
export const times = (ratio: number): string => `${ratio.toFixed(2)}x`;
export const percent = (share: number): string => `${(Math.round(1000 * share) / 10).toFixed(1)}%`;
export const wasteOf = ({ wastedTokens, inputTokens, outputTokens }: Measurement): string =>
  percent(wastedTokens / (inputTokens + outputTokens));

/** The first column is text, and the others are figures. */
export function markdownTable(
  header: readonly string[],
  rows: readonly (readonly (string | number)[])[],
): string {
  const line = (cells: readonly (string | number)[]): string =>
    `| ${cells.map((cell) => (typeof cell === 'number' ? whole(cell) : cell)).join(' | ')} |`;
  return [line(header), `|---|${'--:|'.repeat(header.length - 1)}`, ...rows.map(line)].join('\n');
}

export const paragraphs = (...parts: readonly string[]): string => parts.join('\n\n');
