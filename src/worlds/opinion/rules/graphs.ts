import type { Random } from '../../../../domain/random.js';

type Edge = [number, number];

/**
 * A small world, after Watts and Strogatz: a ring on which everyone knows the nearest `contacts`,
 * with a share of the ties, `shortcuts`, led to anyone instead.
 */
export function smallWorld(
  nodes: number,
  contacts: number,
  shortcuts: number,
  random: Random,
): Edge[] {
  const edges = new Map<number, Edge>();
  const keyOf = (a: number, b: number): number => Math.min(a, b) * nodes + Math.max(a, b);
  for (let node = 0; node < nodes; node++) {
    for (let gap = 1; gap <= Math.min(contacts / 2, nodes - 1); gap++) {
      // The ring itself stays, so that the graph is connected.
      const far = gap > 1 && random.chance(shortcuts);
      const other = (node + (far ? random.integer(1, nodes - 1) : gap)) % nodes;
      edges.set(keyOf(node, other), [node, other]);
    }
  }
  return [...edges.values()];
}

/** After Barabási and Albert: each newcomer picks others in proportion to the ties that they have. */
export function preferentialAttachment(nodes: number, contacts: number, random: Random): Edge[] {
  const edges: Edge[] = [];
  for (let node = 1; node < nodes; node++) {
    const chosen = new Set<number>();
    while (chosen.size < Math.min(node, contacts / 2))
      chosen.add(node === 1 ? 0 : random.pick(random.pick(edges)));
    for (const other of chosen) edges.push([node, other]);
  }
  return edges;
}
