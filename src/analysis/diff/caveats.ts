import type { DiffIntervention } from './diff.js';

/** What follows an intervention's words, on the command line and in the viewer. */
export const CAVEATS: Readonly<Record<DiffIntervention['status'], string>> = {
  compared: '',
  unreached: ' (not reached: the run stops before it)',
  beyond: ' (not compared: the other run stops before it)',
};
