import { LRUCache } from 'lru-cache';
import type { Pen } from './baseMap.js';

export interface Paragraph {
  readonly lines: readonly string[];
  readonly width: number;
}

/** More than any label has room for. */
const MAX_CHARACTERS = 400;
const words = new Intl.Segmenter(undefined, { granularity: 'word' });
const graphemes = new Intl.Segmenter();
const cache = new LRUCache<string, Paragraph>({ max: 4000 });

/** Breaks text into lines, in any script, and ends it with an ellipsis where it does not fit. */
export function wrap(
  pen: Pen,
  font: string,
  text: string,
  maxWidth: number,
  maxLines: number,
): Paragraph {
  const key = `${font} ${maxWidth} ${maxLines} ${text}`;
  const known = cache.get(key);
  if (known) return known;
  pen.font = font;
  const widthOf = (line: string): number => pen.measureText(line).width;
  let lines = [''];
  for (const { segment } of words.segment(text.slice(0, MAX_CHARACTERS).replace(/\s+/g, ' '))) {
    const isTooLong = widthOf(segment) > maxWidth;
    const pieces = isTooLong
      ? [...graphemes.segment(segment)].map((one) => one.segment)
      : [segment];
    for (const piece of pieces) {
      const line = lines.at(-1)!;
      // A line starts with neither a space nor a closing mark, so one of those may overhang.
      const hangs = /^[\s.,;:!?，。！？、]$/.test(piece) && widthOf(line) <= maxWidth;
      if (hangs || widthOf(line + piece) <= maxWidth) lines[lines.length - 1] += piece;
      else lines.push(piece);
    }
    if (lines.length > maxLines) break;
  }
  lines = lines.map((line) => line.trim());
  if (lines.length > maxLines) lines = [...lines.slice(0, maxLines - 1), `${lines[maxLines - 1]}…`];
  const paragraph = { lines, width: Math.max(...lines.map(widthOf)) };
  cache.set(key, paragraph);
  return paragraph;
}
