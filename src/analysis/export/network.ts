import type { GraphmlGraph } from '../../../infra/tables/graphml.js';
import { contactsOf, type Contact } from './contacts.js';
import type { ExportedRun } from './exportedRun.js';

const SPATIAL_MEASURES = ['meetings', 'steps_in_sight', 'utterances', 'first_step'] as const;
const MEASURES = [...SPATIAL_MEASURES, 'reads', 'citations'] as const;
type Measure = (typeof MEASURES)[number];

const COUNTED_AS = {
  met: 'meetings',
  spoke: 'utterances',
  read: 'reads',
  cited: 'citations',
} as const satisfies Record<Contact['kind'], Measure>;

const NO_CONTACTS = { meetings: 0, steps_in_sight: 0, utterances: 0, reads: 0, citations: 0 };

interface NetworkTie {
  readonly source: number;
  readonly target: number;
  readonly values: Record<Measure, number>;
}

/**
 * All the contacts between each pair of agents, summed into one tie. A world with channels has a
 * tie for each direction, since who reads whom is seldom mutual.
 */
export async function networkOf(
  exported: ExportedRun,
): Promise<GraphmlGraph & { readonly edges: NetworkTie[] }> {
  const directed = exported.hasChannels;
  const ties = new Map<number, NetworkTie>();
  const add = (source: number, target: number, { kind, step, endStep }: Contact): void => {
    const key = source * exported.members.length + target;
    if (!ties.has(key))
      ties.set(key, { source, target, values: { ...NO_CONTACTS, first_step: step } });
    const { values } = ties.get(key)!;
    values.first_step = Math.min(values.first_step, step);
    values[COUNTED_AS[kind]]++;
    if (kind === 'met') values.steps_in_sight += endStep - step;
  };
  for await (const page of contactsOf(exported)) {
    for (const contact of page) {
      const { kind, source, target } = contact;
      if (directed) add(source, target, contact);
      else add(Math.min(source, target), Math.max(source, target), contact);
      if (directed && kind === 'met') add(target, source, contact);
    }
  }
  return {
    directed,
    nodes: exported.members.flatMap(({ name }, id) => ({ id, label: name })),
    measures: directed ? MEASURES : SPATIAL_MEASURES,
    edges: [...ties.values()].sort((a, b) => a.source - b.source || a.target - b.target),
  };
}
