import { Markup } from './markup.js';

export const STYLE = new Markup(`
:root { color-scheme: light dark; --ink: #1f2430; --soft: #5d6675; --line: #e2e0da; --page: #f7f6f2; --card: #fff; --note: #fcf3dc; --link: #235a97; }
@media screen and (prefers-color-scheme: dark) {
  :root { --ink: #e7e9ee; --soft: #a2aab8; --line: #343a46; --page: #14171d; --card: #1c2028; --note: #37301c; --link: #8dbbf0; }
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
.answer { font: 20px/1.5 Georgia, serif; margin: 0 0 12px; }
a { color: var(--link); }
code { font-size: 13px; }
pre { margin: 4px 0; padding: 10px 12px; border: 1px solid var(--line); border-radius: 8px; font-size: 12px; line-height: 1.45; white-space: pre-wrap; }
.reply { background: var(--page); }
.label { margin: 10px 0 0; font-size: 14px; color: var(--soft); }
.card .label { margin: 0; font-weight: 600; }
th.figure { white-space: normal; vertical-align: bottom; }
th.text { vertical-align: bottom; }
th.long { min-width: 7em; overflow-wrap: anywhere; }
@media screen {
  details:not([open]) + .folded { display: none; }
}
@media screen and (max-width: 600px) {
  main { padding: 20px 12px 48px; }
  section { padding: 16px 14px; }
  td.text a { overflow-wrap: anywhere; }
  td.text { min-width: 8em; }
  .answer { font-size: 18px; }
}
@page { size: A4; margin: 16mm 14mm; }
@media print {
  :root { color-scheme: light; --page: #fff; print-color-adjust: exact; }
  body { font-size: 13px; line-height: 1.45; }
  main { max-width: none; padding: 0; }
  section { border: 0; border-top: 1px solid var(--line); border-radius: 0; padding: 14px 0 0; margin-top: 18px; }
  h1 { font-size: 24px; }
  h2 { font-size: 18px; }
  h3 { font-size: 15px; margin-top: 16px; }
  h2, h3, h2 + p, h3 + p, details, .label, thead { break-after: avoid; }
  tr, details, .card, blockquote { break-inside: avoid; }
  .answer { font-size: 16px; }
  .big { font-size: 24px; }
  .note, .cards, summary, figcaption, blockquote, .label { font-size: 12px; }
  summary { list-style: none; font-weight: 600; }
  svg { max-height: 240mm; }
  pre, code { font-size: 10px; }
  .table { overflow: visible; margin-top: 8px; }
  table, th { font-size: 11px; }
  th, td { padding: 3px 0 3px 8px; }
  td.text { min-width: 7em; max-width: 15em; overflow-wrap: anywhere; }
  th.figure { max-width: 8em; }
  .figure { white-space: normal; }
  .cell { width: auto; }
}
`);
