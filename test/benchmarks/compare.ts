import type { Summary } from '../../src/runtime/summary.js';
import type { InTurns, Lab } from './lab.js';
import { quantile } from './quantile.js';
import { times, whole } from './section.js';

const figure = (value: number): string =>
  value >= 100 ? whole(value) : value.toFixed(value < 10 ? 2 : 1);

/** The median of each figure. With another build, two more rows give its medians and the ratios. */
export function comparedRows<T>(
  name: string,
  { ours, theirs }: InTurns<T>,
  figuresOf: (run: T) => readonly number[],
): string[][] {
  const mediansOf = (runs: readonly T[]): number[] => {
    const all = runs.map(figuresOf);
    const columns = all[0]!.map((_, column) => all.map((figures) => figures[column]!));
    return columns.map((values) => quantile(values, 0.5));
  };
  const medians = mediansOf(ours);
  const row = [name, ...medians.map(figure)];
  if (!theirs) return [row];
  const others = mediansOf(theirs.runs);
  return [
    row,
    [`The same in ${theirs.name}`, ...others.map(figure)],
    ['Ratio', ...medians.map((value, column) => times(value / others[column]!))],
  ];
}

/**
 * Each build must give one digest. A digest depends on the log's format, and a prompt on what the
 * gateway adds to it, so between the builds the steps, the calls and the replies' tokens are compared.
 */
export function requireSameWork({ ours, theirs }: InTurns<{ result: Summary }>): void {
  const builds = [ours, theirs?.runs ?? []].map((runs) => runs.map(({ result }) => result));
  if (builds.some((runs) => new Set(runs.map(({ digest }) => digest)).size > 1))
    throw new Error('The runs of one build have different digests.');
  const work = new Set(
    builds.flat().map((run) => [run.status, run.steps, run.llmCalls, run.outputTokens].join()),
  );
  if (work.size > 1)
    throw new Error(
      `The runs differ in status, steps, calls or tokens: ${[...work].join(' and ')}. Give --revision the other build's revision of the worlds.`,
    );
}

/** Says how the builds were compared, if they were. */
export function comparisonNote({ against }: Lab): string[] {
  if (!against) return [];
  const worlds = against.revision
    ? `, with revision ${against.revision} of the shipped worlds`
    : '';
  return [
    `The runs took turns with those of ${against.name}, on Node ${process.versions.node}${worlds}. Both made the same calls.`,
  ];
}
