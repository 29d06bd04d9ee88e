import type { Pen } from './baseMap.js';

export interface Paragraph {
  readonly lines: readonly string[];
  readonly width: number;
}

const MAX_KEPT = 4000;
/** More than any label has room for. */
const MAX_CHARACTERS = 400;
const words = new Intl.Segmenter(undefined, { granularity: 'word' });
const graphemes = new Intl.Segmenter();
const kept = new Map<string, Paragraph>();

/** Breaks text into lines, in any script, and ends it with an ellipsis where it does not fit. */
export function wrap(
  pen: Pen,
  font: string,
  text: string,
  mostWidth: number,
  mostLines: number,
): Paragraph {
  const key = `${font} ${mostWidth} ${mostLines} ${text}`;
  const known = kept.get(key);
  if (known) return known;
  pen.font = font;
  const widthOf = (line: string): number => pen.measureText(line).width;
  let lines = [''];
  for (const { segment } of words.segment(text.slice(0, MAX_CHARACTERS).replace(/\s+/g, ' '))) {
    const isTooLong = widthOf(segment) > mostWidth;
    const pieces = isTooLong
      ? [...graphemes.segment(segment)].map((one) => one.segment)
      : [segment];
    for (const piece of pieces) {
      const line = lines.at(-1)!;
      // A line starts with neither a space nor a closing mark, so one of those may overhang.
      const hangs = /^[\s.,;:!?，。！？、]$/.test(piece) && widthOf(line) <= mostWidth;
      if (hangs || widthOf(line + piece) <= mostWidth) lines[lines.length - 1] += piece;
      else lines.push(piece);
    }
    if (lines.length > mostLines) break;
  }
  lines = lines.map((line) => line.trim());
  if (lines.length > mostLines)
    lines = [...lines.slice(0, mostLines - 1), `${lines[mostLines - 1]}…`];
  const paragraph = { lines, width: Math.max(...lines.map(widthOf)) };
  if (kept.size >= MAX_KEPT) kept.clear();
  kept.set(key, paragraph);
  return paragraph;
}
