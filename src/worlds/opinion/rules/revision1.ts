import { z } from 'zod';
import type { PromptStyle } from './prompts.js';

const draft = z.object({ post: z.string().min(1).max(280).nullable() });

/** For the runs that began with revision 1: nothing is fitted to the context, and replies are strict. */
export const PROMPTS_OF_REVISION_1: PromptStyle = {
  fitsPersonas: false,
  persona: ({ persona }) => persona,
  feed: (entries) => entries,
  verdict: z.object({ thought: z.string().min(1).max(300), score: z.int().min(0).max(100) }),
  draft: () => draft,
};
