import type { ZodType } from 'zod';
import { InputError } from '../../../domain/errors.js';
import { formatMegabytes, MAX_YAML_BYTES } from '../limits.js';
import { formatLocation, readText } from '../text.js';
import { coerce } from './coerce.js';
import { describeIssues } from './issues.js';
import { parseJsonTree } from './jsonTree.js';
import type { Locate, Tree } from './tree.js';

/**
 * Reads a YAML or JSON file as its writer meant it: the schema says how keys are spelled, and
 * whether `007` is text or `no` is false. Only a strict object refuses keys that it does not know.
 * With `warnings`, JSON may repeat a key, as files that Python reads do.
 */
export async function readDocument<T>(
  path: string,
  schema: ZodType<T>,
  warnings?: string[],
): Promise<T> {
  const text = await readText(path);
  const locate: Locate = (offset) => formatLocation(path, text, offset);
  return interpret(await parseTree(path, text, locate, warnings), schema, locate);
}

/** Reads a row of a table, or a value that a program gave, as `readDocument` reads a file. */
export function checkValue<T>(value: unknown, schema: ZodType<T>, where: string): T {
  const locate = (): string => where;
  return interpret(parseJsonTree(JSON.stringify(value), locate), schema, locate);
}

export function interpret<T>(tree: Tree, schema: ZodType<T>, locate: Locate): T {
  const result = schema.safeParse(coerce(tree, schema, locate));
  if (result.success) return result.data;
  throw new InputError(describeIssues(result.error.issues, tree, schema, locate));
}

async function parseTree(
  path: string,
  text: string,
  locate: Locate,
  warnings?: string[],
): Promise<Tree> {
  if (text.trim() === '') throw new InputError(`${path} is empty. Check that it was saved.`);
  if (/\.(jsonc?|tmj|tsj)$/i.test(path)) return parseJsonTree(text, locate, warnings);
  if (Buffer.byteLength(text) > MAX_YAML_BYTES) {
    throw new InputError(
      `${path} is over the limit of ${formatMegabytes(MAX_YAML_BYTES)} for YAML. Write it as a .json file, or move long lists to CSV files.`,
    );
  }
  const { parseYamlTree } = await import('./yamlTree.js');
  // Text pasted from a web page is indented with no-break spaces, which YAML takes for letters.
  return parseYamlTree(
    text.replace(/^[ \u00a0]+(-\u00a0)?|:\u00a0/gm, (spaces) => spaces.replaceAll('\u00a0', ' ')),
    locate,
  );
}
