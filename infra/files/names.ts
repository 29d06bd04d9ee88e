/** A name without its letter case, spaces and separators: `Max Tokens` is `max_tokens`. */
export function foldName(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[‘’]/g, "'")
    .replace(/[\s_\u200b-]+/g, '');
}

/** The choice that `name` spells, exactly or but for case and separators. */
export function matchName(name: string, choices: readonly string[]): string | undefined {
  if (choices.length === 0) return undefined;
  if (choices.includes(name)) return name;
  const folded = foldName(name);
  return choices.find((choice) => foldName(choice) === folded);
}

/** ` Did you mean "x"?` where `name` is a likely typo of a choice, and otherwise nothing. */
export function didYouMean(name: string, choices: Iterable<string>): string {
  const folded = foldName(name);
  let nearest: string | undefined;
  let least = Math.min(3, Math.max(1, Math.floor(folded.length / 3))) + 1;
  for (const choice of choices) {
    const other = foldName(choice);
    if (Math.abs(other.length - folded.length) >= least || other.length > 200) continue;
    const edits = editDistance(folded, other);
    if (edits >= least) continue;
    nearest = choice;
    least = edits;
  }
  return nearest === undefined ? '' : ` Did you mean "${nearest}"?`;
}

/** Two letters swapped count as one edit. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, column) => column)];
  for (let i = 1; i <= a.length; i++) {
    const above = rows[i - 1]!;
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const replaced = above[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swap = swapped ? rows[i - 2]![j - 2]! + 1 : Infinity;
      row.push(Math.min(above[j]! + 1, row[j - 1]! + 1, replaced, swap));
    }
    rows.push(row);
  }
  return rows[a.length]![b.length]!;
}

/** A value as a message shows it: quoted, on one line and short. */
export function quote(value: unknown): string {
  const text = JSON.stringify(value) ?? 'nothing';
  return text.length > 60 ? `${text.slice(0, 57)}...` : text;
}
