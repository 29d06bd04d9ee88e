import type { JsonSchema } from '../../../domain/model.js';
import { isObject, listAt, textAt } from './json.js';

const LIMITS: Readonly<Record<string, (value: string) => string>> = {
  minimum: (value) => `at least ${value}`,
  exclusiveMinimum: (value) => `more than ${value}`,
  maximum: (value) => `at most ${value}`,
  exclusiveMaximum: (value) => `less than ${value}`,
  multipleOf: (value) => `a multiple of ${value}`,
  minLength: (value) => `at least ${value} characters`,
  maxLength: (value) => `at most ${value} characters`,
  minItems: (value) => `at least ${value} items`,
  maxItems: (value) => `at most ${value} items`,
  format: (value) => `in the format ${value}`,
  pattern: (value) => `matching ${value}`,
};

/**
 * A schema's descriptions and limits in words, a line for each field that has any. A grammar
 * enforces a limit by cutting the model off, and never shows it a description.
 */
export function schemaNotes(schema: JsonSchema): string[] {
  const notes = new Set<string>();

  function visit(node: unknown, path: string): void {
    if (!isObject(node)) return;
    const limits = limitsOf(node).join(', ');
    const description = textAt(node, 'description');
    const note = description && limits ? `${description} (${limits})` : description || limits;
    if (note) notes.add(path ? `- ${path}: ${note}` : note);
    const named = (keyword: string): [string, unknown][] =>
      isObject(node[keyword]) ? Object.entries(node[keyword]) : [];
    for (const [name, field] of named('properties')) visit(field, path ? `${path}.${name}` : name);
    for (const keyword of ['anyOf', 'oneOf', 'allOf'])
      for (const option of listAt(node, keyword)) visit(option, path);
    listAt(node, 'prefixItems').forEach((item, index) => visit(item, `${path}[${index}]`));
    visit(node.items, `${path}[]`);
    visit(node.additionalProperties, `${path}.*`);
    for (const [name, part] of [...named('$defs'), ...named('definitions')]) visit(part, name);
  }

  visit(schema, '');
  return [...notes];
}

function limitsOf(node: JsonSchema): string[] {
  return Object.entries(LIMITS).flatMap(([keyword, inWords]) => {
    const value = node[keyword];
    if (typeof value === 'string')
      return keyword === 'pattern' && node.format ? [] : [inWords(value)];
    // Zod gives every integer the bounds of the type, and many a text the least length of 1.
    const saysNothing =
      typeof value !== 'number' ||
      Math.abs(value) >= Number.MAX_SAFE_INTEGER ||
      (keyword === 'minLength' && value <= 1) ||
      (keyword === 'minItems' && value === 0);
    return saysNothing ? [] : [inWords(String(value))];
  });
}
