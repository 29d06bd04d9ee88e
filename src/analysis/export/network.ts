import type { GraphmlGraph } from '../../../infra/tables/graphml.js';
import { contactsOf } from './contacts.js';
import type { ExportedRun } from './exportedRun.js';

const MEASURES = ['meetings', 'steps_in_sight', 'utterances', 'first_step'] as const;

interface NetworkTie {
  readonly source: number;
  readonly target: number;
  readonly values: Record<(typeof MEASURES)[number], number>;
}

/** All the contacts between each pair of agents, summed into one tie. */
export async function networkOf(
  exported: ExportedRun,
): Promise<GraphmlGraph & { readonly edges: NetworkTie[] }> {
  const ties = new Map<number, NetworkTie>();
  for await (const page of contactsOf(exported)) {
    for (const { kind, step, endStep, ...pair } of page) {
      const source = Math.min(pair.source, pair.target);
      const target = Math.max(pair.source, pair.target);
      const key = source * exported.members.length + target;
      const empty = { meetings: 0, steps_in_sight: 0, utterances: 0, first_step: step };
      const values = ties.get(key)?.values ?? empty;
      ties.set(key, { source, target, values });
      values.first_step = Math.min(values.first_step, step);
      if (kind === 'spoke') values.utterances++;
      else {
        values.meetings++;
        values.steps_in_sight += endStep - step;
      }
    }
  }
  return {
    nodes: exported.members.flatMap(({ name }, id) => ({ id, label: name })),
    measures: MEASURES,
    edges: [...ties.values()].sort((a, b) => a.source - b.source || a.target - b.target),
  };
}
