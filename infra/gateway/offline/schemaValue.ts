import type { JsonSchema } from '../../../domain/model.js';
import type { Random } from '../../../domain/random.js';
import { prose } from './prose.js';

/** The keywords that values are drawn by. */
interface SchemaNode {
  readonly type?: string | readonly string[];
  readonly $ref?: string;
  readonly const?: unknown;
  readonly enum?: readonly unknown[];
  readonly anyOf?: readonly SchemaNode[];
  readonly oneOf?: readonly SchemaNode[];
  readonly allOf?: readonly SchemaNode[];
  readonly properties?: Readonly<Record<string, SchemaNode>>;
  readonly required?: readonly string[];
  readonly items?: SchemaNode;
  readonly prefixItems?: readonly SchemaNode[];
  readonly minItems?: number;
  readonly maxItems?: number;
  readonly uniqueItems?: boolean;
  readonly minimum?: number;
  readonly maximum?: number;
  readonly exclusiveMinimum?: number;
  readonly exclusiveMaximum?: number;
  readonly multipleOf?: number;
  readonly minLength?: number;
  readonly maxLength?: number;
  readonly format?: string;
  readonly pattern?: string;
  readonly examples?: readonly unknown[];
}

/** Below this depth only what is required is drawn, so that recursive schemas end. */
const LEAN_DEPTH = 6;
const MAX_DEPTH = 64;

/** A value that fits the schema. At a `richness` of 0 it is about as short as the schema allows. */
export function drawValue(schema: JsonSchema, random: Random, richness: number): unknown {
  function draw(node: SchemaNode, depth: number): unknown {
    if (depth > MAX_DEPTH) return null;
    if (node.$ref !== undefined) return draw(resolve(schema, node.$ref), depth + 1);
    if (node.const !== undefined) return node.const;
    if (node.enum?.length) return random.pick(node.enum);
    const { anyOf, oneOf, allOf, ...own } = node;
    const options = anyOf ?? oneOf;
    if (options?.length) return draw(merge(own, random.pick(options)), depth + 1);
    if (allOf) return draw(allOf.reduce(merge, own), depth + 1);
    const lean = richness === 0 || depth > LEAN_DEPTH;
    const type = typeof node.type === 'object' ? random.pick(node.type) : node.type;
    switch (type ?? (node.properties ? 'object' : node.items ? 'array' : 'string')) {
      case 'object':
        return Object.fromEntries(
          Object.entries(node.properties ?? {})
            .filter(([name]) => node.required?.includes(name) || (!lean && random.chance(0.7)))
            .map(([name, property]) => [name, draw(property, depth + 1)]),
        );
      case 'array':
        return drawArray(node, depth, lean);
      case 'integer':
        return drawNumber(node, node.multipleOf ?? 1, random);
      case 'number':
        return drawNumber(node, node.multipleOf ?? 0.01, random);
      case 'boolean':
        return random.chance(0.5);
      case 'null':
        return null;
      default:
        return drawString(node, random, richness);
    }
  }

  function drawArray(node: SchemaNode, depth: number, lean: boolean): unknown[] {
    const items = (node.prefixItems ?? []).map((item) => draw(item, depth + 1));
    const least = node.minItems ?? 0;
    const wanted = lean || (node.prefixItems && !node.items) ? least : random.integer(1, 3) + least;
    const length = Math.min(wanted, node.maxItems ?? Infinity);
    for (let tries = 0; items.length < length && tries < 50 * length; tries++) {
      const item = draw(node.items ?? {}, depth + 1);
      const repeats = (other: unknown): boolean => JSON.stringify(other) === JSON.stringify(item);
      if (!node.uniqueItems || !items.some(repeats)) items.push(item);
    }
    return items;
  }

  return draw(schema, 0);
}

function merge(a: SchemaNode, b: SchemaNode): SchemaNode {
  if (!a.properties || !b.properties) return { ...a, ...b };
  const required = [...(a.required ?? []), ...(b.required ?? [])];
  return { ...a, ...b, required, properties: { ...a.properties, ...b.properties } };
}

function resolve(root: JsonSchema, reference: string): SchemaNode {
  const names = reference.split('/').slice(1);
  return names.reduce<JsonSchema>((node, name) => (node[name] ?? {}) as JsonSchema, root);
}

function drawNumber(node: SchemaNode, unit: number, random: Random): number {
  const { minimum = -Infinity, maximum = Infinity } = node;
  const { exclusiveMinimum = -Infinity, exclusiveMaximum = Infinity } = node;
  const lowest = Math.max(Math.ceil(minimum / unit), Math.floor(exclusiveMinimum / unit) + 1);
  const highest = Math.min(Math.floor(maximum / unit), Math.ceil(exclusiveMaximum / unit) - 1);
  if (lowest > highest)
    return (Math.max(minimum, exclusiveMinimum) + Math.min(maximum, exclusiveMaximum)) / 2;
  // Schema libraries write the limits of safe integers where their user gave none.
  const unbounded = 1e12;
  const span = Math.ceil(10 / unit);
  const low = lowest > -unbounded ? lowest : Math.min(0, highest - span);
  const high = highest < unbounded ? highest : low + span;
  return Number((random.integer(low, high) * unit).toPrecision(15));
}

function drawString(node: SchemaNode, random: Random, richness: number): string {
  if (node.examples?.length) return String(random.pick(node.examples));
  if (node.format || node.pattern) {
    const moment = new Date(Date.UTC(2030, 0, 1, 0, 5 * random.integer(0, 100_000))).toISOString();
    const [date, time] = [moment.slice(0, 10), moment.slice(11, 16)];
    const word = `word${random.integer(1, 99)}`;
    const formats: Record<string, string> = {
      'date-time': moment,
      date,
      time: `${time}:00Z`,
      email: `${word}@example.org`,
      uri: `https://example.org/${word}`,
    };
    const fits = (text: string): boolean => new RegExp(node.pattern ?? '').test(text);
    const shapes = [time, date, word, word.slice(0, 4), word.slice(4)];
    const shaped = formats[node.format ?? ''] ?? shapes.find(fits);
    if (shaped) return shaped;
  }
  const { minLength = 1, maxLength = Infinity } = node;
  const text = prose(random, Math.max(minLength + 1, richness * random.integer(10, 90)));
  return text.slice(0, richness === 0 ? Math.min(maxLength, Math.max(minLength, 11)) : maxLength);
}
