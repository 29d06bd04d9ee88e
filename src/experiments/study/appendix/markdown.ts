import { oneLine } from '../../../../domain/text.js';

/** Text from a user or a model, so that Markdown shows it as it is and on one line. */
export const plain = (text: string | number | boolean): string =>
  oneLine(String(text)).replace(/[\\`*_[\]<>|&~$!#]/g, '\\$&');

/** The fence is longer than any in the text, so the text cannot close it. */
export function block(text: string): string {
  const longest = (text.match(/`+/g) ?? []).reduce((max, run) => Math.max(max, run.length), 2);
  const fence = '`'.repeat(longest + 1);
  return `${fence}text\n${text}\n${fence}`;
}

/** Its cells must be Markdown already. */
export function table(head: readonly string[], rows: readonly (readonly string[])[]): string {
  return [head, head.map(() => '---'), ...rows].map((row) => `| ${row.join(' | ')} |`).join('\n');
}

export const bullets = (items: readonly string[]): string =>
  items.map((item) => `- ${item}`).join('\n');

/** Something that no log can say. */
export const open = (request: string): string => `**To be written by the author:** ${request}`;

export const listed = (items: Iterable<string | number>): string =>
  Array.from(items, plain).join(', ');

export const rounded = (value: number): string => String(Number(value.toPrecision(3)));

export const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
