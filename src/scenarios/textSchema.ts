import { z } from 'zod';

export const stepSchema = z.int().max(2 ** 31 - 1);

export const textSchema = z.string().trim().min(1, 'Write some text there');

/** A name is shown on one line, with plain spaces. */
export const nameSchema = textSchema.overwrite((name) => name.normalize().replace(/\s+/g, ' '));
