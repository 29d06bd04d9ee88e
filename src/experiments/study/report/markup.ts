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
  const headings = head.map((cell, at) => markup`<th class="${sort(at)}">${cell}</th>`);
  const lines = rows.map(
    (row) =>
      markup`<tr>${row.map((cell, at) => markup`<td class="${sort(at)}">${cell}</td>`)}</tr>`,
  );
  return markup`<div class="table"><table><thead><tr>${headings}</tr></thead><tbody>${lines}</tbody></table></div>`;
}

export const figure = (caption: string, svg: string): Markup =>
  markup`<figure><figcaption>${caption}</figcaption>${new Markup(svg)}</figure>`;

export const STYLE = new Markup(`
:root { color-scheme: light dark; --ink: #1f2430; --soft: #5d6675; --line: #e2e0da; --page: #f7f6f2; --card: #fff; --note: #fcf3dc; }
@media (prefers-color-scheme: dark) {
  :root { --ink: #e7e9ee; --soft: #a2aab8; --line: #343a46; --page: #14171d; --card: #1c2028; --note: #37301c; }
}
body { margin: 0; background: var(--page); color: var(--ink); font: 16px/1.55 system-ui, sans-serif; overflow-wrap: anywhere; }
main { max-width: 880px; margin: 0 auto; padding: 32px 20px 72px; }
h1 { font: 600 30px/1.2 Georgia, serif; margin: 6px 0 12px; }
h2 { font: 600 22px/1.3 Georgia, serif; margin: 0 0 6px; }
blockquote { margin: 10px 0; padding-left: 14px; border-left: 3px solid var(--line); font-size: 14px; }
h3 { font: 600 17px/1.3 Georgia, serif; margin: 28px 0 4px; }
section { background: var(--card); border: 1px solid var(--line); border-radius: 10px; padding: 24px 28px; margin-top: 22px; }
p, ul { margin: 8px 0; }
.kicker { text-transform: uppercase; letter-spacing: .09em; font-size: 12px; font-weight: 600; }
.kicker, .soft, figure, th { color: var(--soft); }
.note { background: var(--note); border-radius: 8px; padding: 12px 16px; margin-top: 16px; font-size: 14px; }
figure { margin: 22px 0 0; break-inside: avoid; }
figcaption { color: var(--ink); font-size: 14px; font-weight: 600; margin-bottom: 6px; }
svg { display: block; width: 100%; height: auto; overflow: visible; }
.table { overflow-x: auto; margin-top: 16px; }
table { border-collapse: collapse; width: 100%; font-size: 14px; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
th { font-size: 12px; font-weight: 600; }
th, td { padding: 7px 0 7px 14px; border-bottom: 1px solid var(--line); text-align: left; vertical-align: top; }
th:first-child, td:first-child { padding-left: 0; }
.figure { text-align: right; white-space: nowrap; }
.cell { width: max-content; max-width: 220px; }
.swatch { display: inline-block; width: 10px; height: 10px; border-radius: 2px; margin-right: 7px; }
summary { cursor: pointer; margin-top: 14px; font-size: 14px; color: var(--soft); }
.cards { display: grid; grid-template-columns: repeat(auto-fit, minmax(200px, 1fr)); gap: 12px; margin: 14px 0; font-size: 14px; }
.card { border: 1px solid var(--line); border-radius: 8px; padding: 12px 14px; }
.big { font: 600 32px/1.25 system-ui, sans-serif; font-variant-numeric: tabular-nums; }
.note ul { margin: 4px 0 0; padding-left: 20px; }
code { font-size: 13px; }
`);
