import { PROMPTS } from './prompt.js';
import { PROMPTS_OF_REVISION_1 } from './revision1.js';
import type { Revision } from './context.js';

/** By number, from 1. A run keeps the revision that it began with, so none of these may change. */
export const REVISIONS: readonly Revision[] = [
  {
    prompts: PROMPTS_OF_REVISION_1,
    repairsReplies: false,
    fitsPersonas: false,
    keepsRecalled: false,
    ratesTalk: false,
  },
  {
    prompts: PROMPTS,
    repairsReplies: true,
    fitsPersonas: true,
    keepsRecalled: true,
    ratesTalk: true,
  },
];
