import type { Learner } from './spread.js';

/** How someone came by a piece of news, on the command line and in the viewer. */
export const ORIGINS: Readonly<Record<Learner['how'], string>> = {
  seed: 'knew it from the start',
  intervention: 'had it from an intervention',
  told: 'was told',
  seen: 'saw it',
  unsourced: 'has it from no recorded source',
};
