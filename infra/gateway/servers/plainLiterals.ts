import type { JsonSchema } from '../../../domain/model.js';
import type { RestoreText } from './chatApi.js';
import { isObject, listAt, parse } from './json.js';
import { mapSchema } from './schemaParts.js';

/** What JSON has to escape. OpenAI's strict mode rejects it in a choice and in a field's name. */
const ESCAPED = /["\\\p{Cc}]/u;
const JSON_STRING = /"(?:[^"\\]|\\.)*"/g;

/** Gives such texts a plain spelling, so that the server still enforces the choice among them. */
export function withPlainLiterals(original: JsonSchema): {
  schema: JsonSchema;
  restore?: RestoreText;
} {
  const literals = literalsOf(original);
  const spellings = new Map<unknown, string>();
  const taken = new Set(literals);
  for (const literal of literals) {
    if (!ESCAPED.test(literal)) continue;
    const base = literal
      .replaceAll('"', "'")
      .replaceAll('\\', '/')
      .replace(/\p{Cc}+/gu, ' ');
    let spelling = base;
    for (let count = 2; taken.has(spelling); count++) spelling = `${base} (${count})`;
    taken.add(spelling);
    spellings.set(literal, spelling);
  }
  if (spellings.size === 0) return { schema: original };

  const plain = <Value>(value: Value): Value | string => spellings.get(value) ?? value;
  const schema = mapSchema(original, (node) => {
    const fields = Object.entries(isObject(node.properties) ? node.properties : {});
    const properties = Object.fromEntries(fields.map(([name, field]) => [plain(name), field]));
    return {
      ...node,
      ...(Array.isArray(node.enum) && { enum: node.enum.map(plain) }),
      ...('const' in node && { const: plain(node.const) }),
      ...(fields.length > 0 && { properties }),
    };
  });
  const originals = new Map<unknown, unknown>([...spellings].map(([from, to]) => [to, from]));
  const restoreOne = (token: string): string =>
    JSON.stringify(originals.get(parse(token))) ?? token;
  return { schema, restore: (text) => text.replace(JSON_STRING, restoreOne) };
}

function literalsOf(schema: JsonSchema): Set<string> {
  const literals = new Set<string>();
  mapSchema(schema, (node) => {
    const names = isObject(node.properties) ? Object.keys(node.properties) : [];
    for (const value of [...listAt(node, 'enum'), node.const, ...names])
      if (typeof value === 'string') literals.add(value);
    return node;
  });
  return literals;
}
