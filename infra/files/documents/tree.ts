import { InputError } from '../../../domain/errors.js';
import { MAX_NESTING } from '../limits.js';

/** A document as it was written, before a schema says what its values mean. */
export type Tree = Scalar | List | Mapping;

export interface Scalar {
  readonly offset: number;
  readonly value: unknown;
  /** How a number, a truth value or null was spelled, in case text is wanted: `007`. See `textOf`. */
  readonly source?: string;
  /** The offset of a `#word` after unquoted YAML, which makes the rest of its line a comment. */
  readonly hashAt?: number;
}

/** A scalar as it was written. JSON stores no `source` where the value gives it back. */
export const textOf = ({ value, source }: Scalar): string =>
  typeof value === 'string' ? value : (source ?? String(value));

export interface List {
  readonly offset: number;
  items: Tree[];
  /** In YAML's `[a, b]`: whether a comma seems to have split one unquoted text in two. */
  readonly seemsSplit?: boolean;
}

export interface Mapping {
  readonly offset: number;
  readonly fields: Map<string, MappingField>;
}

export interface MappingField {
  /** Of the key. */
  readonly offset: number;
  readonly tree: Tree;
}

/** Gives `file:line:column`. */
export type Locate = (offset: number) => string;

export function addField(mapping: Mapping, key: string, field: MappingField, locate: Locate): void {
  const earlier = mapping.fields.get(key);
  if (earlier) {
    throw new InputError(
      `${locate(field.offset)}: "${key}" is already given at ${locate(earlier.offset)}. Remove one of the two.`,
    );
  }
  mapping.fields.set(key, field);
}

export function tooDeep(where: string): InputError {
  return new InputError(`${where}: nested over the limit of ${MAX_NESTING} levels. Flatten it.`);
}

export function cutAtHash(where: string): InputError {
  return new InputError(
    `${where}: "#" starts a comment, which cuts the value short. Put quotes round the text, or a space after the "#" of a comment.`,
  );
}
