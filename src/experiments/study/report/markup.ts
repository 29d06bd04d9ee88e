import { escapeMarkup } from '../../../util/charts/frame.js';

/** HTML that is safe as it stands. A plain string is text. */
export class Markup {
  constructor(readonly source: string) {}
}

type MarkupPart = Markup | string | number | false | undefined | readonly MarkupPart[];

function sourceOf(part: MarkupPart): string {
  if (part instanceof Markup) return part.source;
  if (typeof part === 'object') return part.map(sourceOf).join('');
  return part === false || part === undefined ? '' : escapeMarkup(String(part));
}

/** A template whose values are escaped, unless they are `Markup`. */
export function markup(strings: TemplateStringsArray, ...parts: MarkupPart[]): Markup {
  return new Markup(strings.map((string, at) => string + sourceOf(parts[at])).join(''));
}

/** The first `textColumns` columns align to the left, and the others hold figures. */
export function table(
  head: readonly string[],
  rows: readonly MarkupPart[][],
  textColumns = 1,
): Markup {
  const sort = (at: number): string => (at < textColumns ? 'text' : 'figure');
  // A heading that a user named may be broken inside a word, so that its table fits a page.
  const headings = head.map(
    (cell, at) => markup`<th class="${sort(at)}${/\S{15}/.test(cell) && ' long'}">${cell}</th>`,
  );
  const lines = rows.map(
    (row) =>
      markup`<tr>${row.map((cell, at) => markup`<td class="${sort(at)}">${cell}</td>`)}</tr>`,
  );
  return markup`<div class="table"><table><thead><tr>${headings}</tr></thead><tbody>${lines}</tbody></table></div>`;
}

export const figure = (caption: string, svg: string): Markup =>
  markup`<figure><figcaption>${caption}</figcaption>${new Markup(svg)}</figure>`;

/**
 * A part that the reader can fold away on screen. It stands after its `details` and not inside, because
 * browsers do not print what is inside a closed one.
 */
export const folded = (summary: string, content: MarkupPart, isOpen = false): Markup =>
  markup`<details${isOpen && ' open'}><summary>${summary}</summary></details><div class="folded">${content}</div>`;
