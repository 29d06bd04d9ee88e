import { z } from 'zod';

/** Where a list that is read from the start of a run goes on. */
export interface Cursor {
  readonly step: number;
  /** How many items of that step have been given. */
  readonly skip: number;
}

export const cursorText = ({ step, skip }: Cursor): string => `${step}.${skip}`;

export const cursorSchema = z
  .string()
  .regex(/^\d{1,10}\.\d{1,10}$/, 'Give the "next" of the page before.')
  .transform((text): Cursor => {
    const [step, skip] = text.split('.').map(Number) as [number, number];
    return { step, skip };
  });
