import { z } from 'zod';
import type { Locate, Tree } from './tree.js';

/** A part of a document whose schema depends on the rest. `interpret` reads it once that is known. */
export class Unread {
  constructor(
    readonly tree: Tree,
    readonly locate: Locate,
  ) {}
}

export const unreadSchema = z.instanceof(Unread);
