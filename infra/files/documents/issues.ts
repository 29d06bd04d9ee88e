import type { core } from 'zod';
import { didYouMean, matchName, quote } from '../names.js';
import {
  choicesOf,
  mismatchScore,
  definitionOf,
  refusesFractions,
  UNCHECKED_ENTRIES,
} from './coerce.js';
import { textOf, type Locate, type Tree } from './tree.js';

type Issue = core.$ZodIssue;
type Schema = core.$ZodType;
type IssuePath = readonly PropertyKey[];

const MAX_SHOWN = 8;

const KINDS: Readonly<Record<string, string>> = {
  string: 'text',
  number: 'a number such as 1500 or 0.5',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  tuple: 'a list',
  object: 'a mapping of keys to values',
  record: 'a mapping of keys to values',
};

/** Formats a schema's issues as lines of `file:line:column: field: remedy`. */
export function describeIssues(
  issues: readonly Issue[],
  tree: Tree,
  schema: Schema,
  locate: Locate,
): string {
  const faults = issues.flatMap(narrow);
  const lines = faults.slice(0, MAX_SHOWN).map((issue) => {
    const path = issue.code === 'unrecognized_keys' ? [...issue.path, issue.keys[0]!] : issue.path;
    const { offset, found } = find(tree, path);
    const field = path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`));
    const remedy = explain(issue, found, tree, schema);
    return `${locate(offset)}: ${field.join('').replace(/^\./, '') || 'the file'}${remedy}`;
  });
  const more = `${faults.length > UNCHECKED_ENTRIES ? 'at least ' : ''}${faults.length - MAX_SHOWN}`;
  if (faults.length > MAX_SHOWN) lines.push(`There are ${more} more faults.`);
  return lines.join('\n');
}

/** One issue for each unknown key, and for a union the issues of the option that came nearest. */
function narrow(issue: Issue): Issue[] {
  if (issue.code === 'unrecognized_keys')
    return issue.keys.map((key) => ({ ...issue, keys: [key] }));
  if (issue.code !== 'invalid_union' || issue.errors.length === 0) return [issue];
  const nearest = issue.errors.reduce((a, b) => (mismatchScore(b) < mismatchScore(a) ? b : a));
  if (nearest.every((inner) => inner.code === 'invalid_type' && inner.path.length === 0))
    return [issue];
  return nearest.flatMap((inner) => narrow({ ...inner, path: [...issue.path, ...inner.path] }));
}

/** The tree at a path, and the offset of as much of the path as the document has. */
function find(root: Tree, path: IssuePath): { offset: number; found?: Tree } {
  let [tree, offset] = [root, root.offset];
  for (const key of path) {
    if ('fields' in tree) {
      const field = tree.fields.get(matchName(String(key), [...tree.fields.keys()]) ?? '');
      if (!field) return { offset };
      ({ tree, offset } = field);
    } else if ('items' in tree) {
      const item = tree.items[Number(key)];
      if (!item) return { offset };
      [tree, offset] = [item, item.offset];
    }
  }
  return { offset, found: tree };
}

function explain(issue: Issue, found: Tree | undefined, root: Tree, schema: Schema): string {
  if (issue.code === 'unrecognized_keys') {
    const tag = tagAt(schema, issue.path, find(root, issue.path).found);
    const keys = tag?.keys ?? keysAt(schema, issue.path);
    if (tag && matchName(issue.keys[0]!, keysAt(schema, issue.path)))
      return ` does not go with "${tag.text}", which takes ${keys.join(', ')}.`;
    return ` is not a known key.${didYouMean(issue.keys[0]!, keys) || ` Remove it, or use one of ${keys.join(', ')}.`}`;
  }
  if (issue.code === 'custom') return `: ${sentence(issue.message)}`;
  if (!found) {
    const parent = find(root, issue.path.slice(0, -1)).found;
    const known = keysAt(schema, issue.path.slice(0, -1));
    const typo = [...(parent && 'fields' in parent ? parent.fields.keys() : [])].find(
      (key) => !matchName(key, known) && didYouMean(key, [String(issue.path.at(-1))]),
    );
    return ` is missing. ${typo ? `Did you mean it by "${typo}"?` : 'Add it.'}`;
  }
  const given =
    'value' in found
      ? found.value === null
        ? 'empty'
        : typeof found.value === 'string'
          ? quote(found.value)
          : textOf(found)
      : KINDS['items' in found ? 'array' : 'object'];
  const choices =
    issue.code === 'invalid_value' ? issue.values : 'options' in issue ? issue.options : undefined;
  if (Array.isArray(choices)) {
    const names = choices.map(String);
    const near = 'value' in found ? didYouMean(String(found.value), names) : '';
    return ` is ${given}, but must be one of ${names.join(', ')}.${near}`;
  }
  const wanted = (issue.code === 'invalid_union' ? issue.errors.flat() : [issue]).flatMap(
    (inner) => {
      if (inner.code !== 'invalid_type') return [];
      // Zod asks for any number where text stands in place of a whole one.
      const isWhole = inner.expected === 'number' && takesOnlyWhole(schema, issue.path);
      return [KINDS[isWhole ? 'int' : inner.expected] ?? inner.expected];
    },
  );
  if (wanted.length === 0) return ` is ${given}. ${sentence(issue.message)}`;
  const hint =
    wanted.includes('text') && 'fields' in found ? ' Put quotes round text that holds ": ".' : '';
  return ` is ${given}, but must be ${[...new Set(wanted)].join(', or ')}.${hint}`;
}

const sentence = (text: string): string => (/[.?]$/.test(text) ? text : `${text}.`);

function takesOnlyWhole(schema: Schema, path: IssuePath): boolean {
  const numbers = schemasAt(schema, path).filter((part) => definitionOf(part)?.type === 'number');
  return numbers.length > 0 && numbers.every(refusesFractions);
}

function keysAt(schema: Schema, path: IssuePath): string[] {
  const keys = schemasAt(schema, path).flatMap((part) => {
    const definition = definitionOf(part);
    if (definition?.type === 'object') return Object.keys(definition.shape);
    if (definition?.type === 'array') return keysAt(definition.element, []);
    if (definition?.type === 'record') return keysAt(definition.keyType, []);
    return definition?.type === 'enum' ? Object.keys(definition.entries) : [];
  });
  return [...new Set(keys)];
}

/** Where a tag such as `do: tell` chooses among objects: that tag, and the other keys of its object. */
function tagAt(
  schema: Schema,
  path: IssuePath,
  found: Tree | undefined,
): { text: string; keys: string[] } | undefined {
  if (!found || !('fields' in found)) return undefined;
  const written = [...found.fields.keys()];
  const options = schemasAt(schema, path).map(definitionOf);
  for (const option of options.length > 1 ? options : []) {
    if (option?.type !== 'object') continue;
    for (const [key, field] of Object.entries(option.shape)) {
      const value = found.fields.get(matchName(key, written) ?? '')?.tree;
      const tag =
        value && 'value' in value && matchName(textOf(value), choicesOf(definitionOf(field)));
      if (!tag || definitionOf(field)?.type !== 'literal') continue;
      return {
        text: `${key}: ${tag}`,
        keys: Object.keys(option.shape).filter((one) => one !== key),
      };
    }
  }
  return undefined;
}

/** What a schema takes at a path, through any option of a union. */
function schemasAt(schema: Schema | undefined, path: IssuePath): Schema[] {
  const definition = definitionOf(schema);
  if (definition?.type === 'union')
    return definition.options.flatMap((option) => schemasAt(option, path));
  const [key, ...rest] = path;
  if (key === undefined) return schema ? [schema] : [];
  switch (definition?.type) {
    case 'array':
      return schemasAt(definition.element, rest);
    case 'tuple':
      return schemasAt(definition.items[Number(key)], rest);
    case 'record':
      return schemasAt(definition.valueType, rest);
    case 'object':
      return schemasAt(definition.shape[String(key)] ?? definition.catchall, rest);
    default:
      return [];
  }
}
