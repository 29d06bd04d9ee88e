import { decodeHTMLStrict } from 'entities/decode';
import { InputError } from '../../../domain/errors.js';
import { tooDeep } from '../documents/tree.js';
import { MAX_NESTING } from '../limits.js';
import { quote } from '../names.js';
import { isFirstRevision } from '../reading.js';
import { parseWeight } from './cells.js';
import { DeclaredGraph, setAttribute } from './declaredGraph.js';
import type { GraphBuilder } from './graphBuilder.js';

const TOKEN = /\n|#.*|"[^"]*"?|[[\]]|[^\s[\]"]+/g;

interface Block {
  readonly name: string;
  readonly where: string;
  readonly values: Record<string, string>;
}

/** GML is pairs of a key and a value, where a value may be a `[ block ]` of more pairs. */
export function parseGml(path: string, text: string, graph: GraphBuilder): void {
  const declared = new DeclaredGraph();
  const open: Block[] = [];
  let graphBlock: Block | undefined;
  let key: string | undefined;
  let line = 1;
  for (const [token] of text.matchAll(TOKEN)) {
    if (token === '\n') line++;
    else if (token.startsWith('#')) continue;
    else if (key === undefined && token === ']' && open.length > 0) {
      const block = open.pop()!;
      if (open.length === 1 && open[0] === graphBlock) declare(declared, block);
    } else if (key === undefined ? !/^[\p{L}_]/u.test(token) : token === ']') {
      throw new InputError(
        `${path}:${line}: invalid GML at ${quote(token)}. Give each key one value, with double quotes round text.`,
      );
    } else if (key === undefined) key = token;
    else {
      if (token === '[') {
        open.push({ name: key.toLowerCase(), where: `${path}:${line}`, values: {} });
        if (open.length > MAX_NESTING) throw tooDeep(`${path}:${line}`);
        if (open.length === 1 && open[0]!.name === 'graph') {
          if (graphBlock)
            throw new InputError(`${path}:${line}: a second graph starts. Give it its own file.`);
          graphBlock = open[0];
        }
      } else if (open.length > 0) setAttribute(open.at(-1)!.values, key, valueOf(token));
      line += token.split('\n').length - 1;
      key = undefined;
    }
  }
  if (open.length > 0) {
    throw new InputError(
      `${open.at(-1)!.where}: "[" is not closed. Copy the file again, or check its quotes.`,
    );
  }
  const directed = graphBlock?.values.directed === '1';
  declared.build(graph, path, { nameKeys: ['label', 'name'], directed });
}

function declare(declared: DeclaredGraph, { name, where, values }: Block): void {
  const required = (key: string): string => {
    if (values[key] !== undefined) return values[key];
    throw new InputError(`${where}: the ${name} has no ${key}. Add it.`);
  };
  if (name === 'node') {
    const attributes = declared.addNode(required('id'), where);
    for (const [key, value] of Object.entries(values))
      if (key !== 'id') setAttribute(attributes, key, value);
    if (values.isGroup === '1') declared.markGroup(required('id'));
  } else if (name === 'edge') {
    const weight = parseWeight(values.weight ?? values.value, where);
    declared.addEdge(required('source'), required('target'), { weight }, where);
  }
}

/** Text is in double quotes, with HTML entities for all that is not ASCII. */
function valueOf(token: string): string {
  return token
    .replace(/^"|"$/g, '')
    .replace(/&(?:#(\d{1,7}|x[\da-f]{1,6})|\w+);/gi, (entity, digits?: string) => {
      if (digits !== undefined) {
        const code = Number(`0${digits}`);
        return code <= 0x10ffff ? String.fromCodePoint(code) : entity;
      }
      if (/^&(amp|quot|lt|gt);$/i.test(entity)) return decodeHTMLStrict(entity.toLowerCase());
      return isFirstRevision() ? entity : decodeHTMLStrict(entity);
    });
}
