import type { GraphNode, Progress, RunRecord } from '../../actors/ports/store.js';
import { isRecord } from '../../domain/patch.js';

/* How a stored run is shown. The command line, the library and the viewer all go by this. */

/** `interrupted`: the process that drove it died, and no other has taken over. */
export type RunStatus = Progress['status'] | 'interrupted';

/** `stopped`: it was taking a step when its run stopped, and takes that step again on resume. */
export type AgentStatus = GraphNode['status'] | 'stopped';

export type ListedNode = Omit<GraphNode, 'status'> & { readonly status: AgentStatus };

export function runStatusOf({ progress, held }: RunRecord): RunStatus {
  return progress.status === 'running' && !held ? 'interrupted' : progress.status;
}

/** The stored graph is as its scheduler left it, so it can say that agents run when none does. */
export function listedNodes(run: RunRecord, nodes: readonly GraphNode[]): readonly ListedNode[] {
  if (runStatusOf(run) === 'running') return nodes;
  return nodes.map((node) => (node.status === 'running' ? { ...node, status: 'stopped' } : node));
}

/** The world's name, where its source has one, and otherwise its kind. */
export function worldNameOf({ setup }: RunRecord): string {
  const { kind, spec } = setup.source;
  return isRecord(spec) && typeof spec.name === 'string' ? spec.name : kind;
}
