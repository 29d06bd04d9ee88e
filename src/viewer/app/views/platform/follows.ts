import type { Follow } from '../../../contract.js';
import { useLoad } from '../../lib/hooks.js';
import type { LoadedRun } from '../../lib/run.js';

/** Who follows whom at a step, if the run is a platform's. */
export function useFollows(run: LoadedRun, step: number | undefined): Follow[] | undefined {
  const path = `${run.path}/follows`;
  const isWanted = run.info.kind === 'platform' && step !== undefined;
  return useLoad<Follow[]>(isWanted ? `${path}?step=${step}` : undefined, { subject: path }).value;
}
