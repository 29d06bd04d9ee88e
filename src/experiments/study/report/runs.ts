import { range } from 'd3-array';
import { groupBy } from '../../../../domain/groupBy.js';
import { counted } from '../../../util/format.js';
import { valueOf } from '../comparisons.js';
import type { RunResult, StudyResult } from '../results.js';
import { MAX_SPELLED_OUT, primaryEffects } from './contrasts.js';
import { contrastOf, differenceFormatOf, formatOf, MISSING, unitOf } from './format.js';
import type { RunLinks } from './links.js';
import { folded, markup, table, type Markup } from './markup.js';
import { outcomeLabel } from './outcomeWords.js';
import { listedOutcomes } from './summary.js';

/** As many as fit beside a run's name on a printed page. */
const COLUMNS_A_TABLE = 4;
const LONG_TABLE_ROWS = 40;

interface RunColumn {
  readonly heading: string;
  readonly cellOf: (run: RunResult) => string;
}

/** Every run by name, with its value of each outcome. */
export function runsSection(result: StudyResult, links: RunLinks): Markup | undefined {
  const { runs, analysis } = result;
  if (!runs[0]) return undefined;
  const outcomes = listedOutcomes(result);
  const columns = outcomes.map(({ topic, part }): RunColumn => {
    const format = formatOf(unitOf(result, topic));
    return {
      heading: outcomeLabel(result, { topic, part }),
      cellOf(run) {
        const value = valueOf(run, topic, part);
        return value === undefined ? MISSING : format(value);
      },
    };
  });
  const differences =
    outcomes.filter(({ topic }) => topic === analysis.primary).length === 1
      ? differenceColumns(result)
      : [];
  columns.splice(1, 0, ...differences);
  const tables = range(0, Math.max(1, columns.length), COLUMNS_A_TABLE).map((from) => {
    const shown = columns.slice(from, from + COLUMNS_A_TABLE);
    const rows = runs.map((run) => [
      links.run(run.runId),
      run.seed,
      ...shown.map(({ cellOf }) => cellOf(run)),
    ]);
    return table(['Run', 'Seed', ...shown.map(({ heading }) => heading)], rows);
  });
  const [first, ...others] = tables;
  return markup`<section><h2>Each run</h2>
<p class="soft">${differences.length > 0 && 'A difference is in the outcome to its left, within one seed. '}${links.howToOpen(runs[0].runId)}</p>
${runs.length > LONG_TABLE_ROWS ? folded(counted(runs.length, 'run'), first) : first}
${others.length > 0 && folded(counted(columns.length - COLUMNS_A_TABLE, 'more outcome'), others)}</section>`;
}

/** The numbers that the primary effects are means of: a column for each kind of effect and arm. */
function differenceColumns(result: StudyResult): RunColumn[] {
  const groups = groupBy(primaryEffects(result), ({ kind, arm }) => JSON.stringify([kind, arm]));
  return [...groups.values()].slice(0, MAX_SPELLED_OUT).map((effects) => {
    const first = effects[0]!;
    const contrasts = new Set(effects.map((one) => contrastOf(result, one)));
    const general = {
      direct: `${first.arm} − ${result.analysis.control}`,
      spillover: `less the baseline, among ${first.arm}`,
      total: 'less the baseline',
    };
    const format = differenceFormatOf(unitOf(result, first.topic));
    const byCell = new Map(effects.map((one) => [one.cell, one]));
    return {
      heading: `Difference: ${contrasts.size === 1 ? contrastOf(result, first) : general[first.kind]}`,
      cellOf({ cell, seed }) {
        const effect = byCell.get(cell);
        const value = effect?.values[effect.seeds.indexOf(seed)];
        return value === undefined ? '' : format(value);
      },
    };
  });
}
