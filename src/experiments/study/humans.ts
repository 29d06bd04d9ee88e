import { distance } from './inference/estimate.js';
import type { AnswerRow, HumanComparison } from './results.js';
import type { Distribution, StudyDesign } from './study.js';

export type Answer = string | number;

export function distributionOf(
  options: readonly Answer[],
  given: readonly (readonly [Answer, weight: number])[],
): Distribution {
  const sums = options.map(() => 0);
  for (const [answer, weight] of given) sums[options.indexOf(answer)]! += weight;
  const total = sums.reduce((a, b) => a + b);
  const shares = sums.map((sum) => sum / (total || 1));
  if (typeof options[0] !== 'number') return { n: given.length, shares };
  const expect = (of: (point: number) => number): number =>
    shares.reduce((sum, share, at) => sum + share * of(options[at] as number), 0);
  const mean = expect((point) => point);
  return { n: given.length, shares, mean, sd: Math.sqrt(expect((point) => (point - mean) ** 2)) };
}

/** The agents of each cell, over all its seeds, beside the people. */
export function compareWithHumans(
  { cells, analysis }: StudyDesign,
  answers: readonly AnswerRow[],
): HumanComparison[] {
  return (analysis?.humans ?? []).map(({ topic, options, ...people }) => {
    const own = answers.filter(
      (row) => `${row.survey}.${row.question}` === topic && row.answer !== null,
    );
    const compared = cells.flatMap((_, cell) => {
      const given = own
        .filter((row) => row.cell === cell)
        .map(
          ({ answer, attributes }) =>
            [answer as Answer, Number(attributes[analysis!.weight ?? ''] ?? 1)] as const,
        );
      if (given.every(([, weight]) => weight === 0)) return [];
      const agents = distributionOf(options, given);
      return {
        cell,
        ...agents,
        ...distance([...agents.shares], [...people.shares], typeof options[0] === 'number'),
      };
    });
    return { topic, options, people, cells: compared };
  });
}
