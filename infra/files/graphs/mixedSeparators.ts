import { quote } from '../names.js';
import { findSeparator } from '../tables/csv.js';
import { linesOf } from './cells.js';
import { findKnownHeader } from './edgeColumns.js';
import type { GraphBuilder } from './graphBuilder.js';

const SEPARATORS = ['\t', ';', '|', ',', ' '];

const splitAt = (separator: string, line: string): string[] =>
  line.split(separator === ' ' ? / +/ : separator).map((cell) => cell.trim());

/**
 * An edge list that was typed or pasted together may have tabs on some lines and spaces on others.
 * This gives all its ties one separator. A line that may as well be one name, such as `Mary Ann`, is
 * left as it is, with a warning.
 */
export function unifySeparators(path: string, text: string, graph: GraphBuilder): string {
  // A file with quotes was written by a program, and a cell of it may span lines.
  if (text.includes('"')) return text;
  const usual = findSeparator(path, text);
  const otherIn = (line: string): string | undefined =>
    line.includes(usual) ? undefined : SEPARATORS.find((other) => line.trim().includes(other));
  if (!hasLine(path, text, (line) => otherIn(line) !== undefined)) return text;

  const usualLines = surveyUsualLines(path, text, usual);
  const isNode = (cell: string): boolean => usualLines.names.has(cell) || /^\S*\d$/.test(cell);
  let doubt: string | undefined;
  const lines = text.split('\n').map((content, at) => {
    const line = at + 1;
    const other = otherIn(content);
    if (other === undefined) return content;
    const cells = splitAt(other, content.trim());
    if (cells.length === 2 && findKnownHeader([{ line, cells }])) return cells.join(usual);
    if (usualLines.insideNames.has(other) || content.startsWith('#')) return content;
    const mayBeTitle = line < usualLines.first;
    // Where only the header has the usual separator, the file would otherwise have no tie.
    const isTie =
      cells.slice(0, 2).every(isNode) ||
      (!mayBeTitle && (other !== ' ' || (usualLines.count === 1 && cells.length === 2)));
    if (isTie) return cells.join(usual);
    if (!mayBeTitle)
      doubt ??= `${path}:${line}: ${quote(content.trim())} is read as one node with no tie. If it is a tie, separate its names as on line ${usualLines.first}.`;
    return content;
  });
  if (doubt) graph.warnings.push(doubt);
  return lines.join('\n');
}

function hasLine(path: string, text: string, test: (line: string) => boolean): boolean {
  for (const [, content] of linesOf(path, text)) if (test(content)) return true;
  return false;
}

/** What the lines that have the usual separator show of the nodes' names. */
function surveyUsualLines(path: string, text: string, usual: string) {
  const names = new Set<string>();
  const insideNames = new Set<string>();
  let first = Infinity;
  let count = 0;
  for (const [line, content] of linesOf(path, text)) {
    if (!content.includes(usual)) continue;
    first = Math.min(first, line);
    count++;
    const ends = splitAt(usual, content).slice(0, 2);
    if (count === 1 && findKnownHeader([{ line, cells: ends }])) continue;
    for (const name of ends) {
      names.add(name);
      for (const other of SEPARATORS) if (name.includes(other)) insideNames.add(other);
    }
  }
  return { names, insideNames, first, count };
}
