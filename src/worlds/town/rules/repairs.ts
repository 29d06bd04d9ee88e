import { z, type ZodType } from 'zod';
import { isRecord } from '../../../../domain/patch.js';
import type { Category } from './state.js';

/*
 * Slips in a reply that are not worth a second call, since they leave no doubt about what the
 * resident does. Servers are still told the strict form. A wrong place or time is asked for again.
 */

type Fields = Readonly<Record<string, unknown>>;
type Repair = (reply: Fields) => Fields;

/** The first that matches counts. A category only sorts actions for the viewer and the exports. */
const CATEGORY_WORDS: readonly (readonly [Category, RegExp])[] = [
  ['leisure', /leisure|exercis|work ?out|hobb/i],
  ['meal', /meal|\beat|food|breakfast|lunch|dinner|supper|repas|餐|饭/i],
  ['work', /work|job|stud|school|educat|travail|工作|学习/i],
  ['chores', /chore|errand|shop|clean|hygien|groom|commut|travel|ménage|家务/i],
  ['social', /social|friend|family|visit|party|meet|社交/i],
];

function withCategory({ category, activity }: Fields): Fields {
  const named = (text: unknown): Category | undefined =>
    CATEGORY_WORDS.find(([, words]) => typeof text === 'string' && words.test(text))?.[0];
  return { category: named(category) ?? named(activity) ?? 'leisure' };
}

/** Some models count from 0, or in halves. */
const importanceOf = (given: unknown): unknown =>
  typeof given === 'number' && given >= 0 ? Math.max(1, Math.round(given)) : given;

/** Repairs each item of a list in the reply. */
const each =
  (list: string, repair: (item: unknown) => unknown): Repair =>
  ({ [list]: items }) =>
    Array.isArray(items) ? { [list]: items.map(repair) } : {};

const applying =
  (repair: Repair) =>
  (given: unknown): unknown =>
    isRecord(given) ? { ...given, ...repair(given) } : given;

const withEmoji: Repair = ({ emoji }) => ({ emoji: typeof emoji === 'string' ? emoji : '' });
const withImportance: Repair = ({ importance }) => ({ importance: importanceOf(importance) });

const REPAIRS: Readonly<Record<string, Repair>> = {
  plan: each('parts', applying(withCategory)),
  replan: each('changes', applying(withCategory)),
  decompose: each('pieces', applying(withEmoji)),
  rate: each('ratings', importanceOf),
  converse: ({ end }) => ({ end: end ?? false }),
  reflect: each('insights', applying(withImportance)),
};

/** The JSON form of a schema is cached by its identity, so each is wrapped only once. */
const wrapped = new WeakMap<ZodType, ZodType>();

export function withRepairs(purpose: string, schema: ZodType): ZodType {
  const repair = REPAIRS[purpose];
  if (!repair) return schema;
  if (!wrapped.has(schema)) wrapped.set(schema, z.preprocess(applying(repair), schema));
  return wrapped.get(schema)!;
}
