import { Composer, isAlias, isMap, isScalar, Lexer, Parser } from 'yaml';
import type { CST, ParsedNode, Scalar, YAMLMap, YAMLSeq } from 'yaml';
import { InputError } from '../../../domain/errors.js';
import { MAX_ALIASED_VALUES, MAX_NESTING, MAX_YAML_COST } from '../limits.js';
import { quote } from '../names.js';
import { addField, cutAtHash, tooDeep, type Locate, type Mapping, type Tree } from './tree.js';

const QUOTE_IT =
  'Check the indentation, and put quotes round text that holds ": " or starts with a sign';

/** YAML reads `{age}` as a mapping, unless it is in quotes or inside a plain text outside all brackets. */
const PLACEHOLDER = /^\{+ *[\p{L}_][\p{L}\p{N}_. -]*\}+/u;

const needsQuotes = (placeholder: string, where: string): InputError =>
  new InputError(`${where}: put single quotes round the whole text that holds ${placeholder}.`);

const HASH_WORD = /[ \t]*#[^\s#]/y;

/** Two items of a `[list]`, with their comma, that read as one text. */
const SPLIT_TEXTS = [
  /^\p{Lu}[^,]*,\s*\p{Ll}(?!\p{Lu})/u,
  /,\s*(and|but|or|because|which|though|although|unless|if|I|jr\.?)(\s|$)/i,
  /^(yes|no),\s*(definitely|probably|certainly|absolutely|always|never|not at all|a lot|a little)/i,
  /\d,\d{3}(?!\d)/,
];

const REMEDIES: Readonly<Record<string, string>> = {
  TAB_AS_INDENT: 'Indent with spaces',
  BAD_INDENT: 'Line it up with the entries beside it, and close every bracket',
  MISSING_CHAR: 'Check the quotes, the brackets and the indentation',
  BAD_DQ_ESCAPE: 'Use single quotes round text with backslashes',
};

export function parseYamlTree(text: string, locate: Locate): Tree {
  const composer = new Composer({ schema: 'core', uniqueKeys: false, resolveKnownTags: false });
  // The composer goes on after an error, and a stack trace for each of a million would fill the heap.
  const { stackTraceLimit } = Error;
  const tokens = [...tokenize(text, locate)];
  Error.stackTraceLimit = 0;
  let documents;
  try {
    documents = [...composer.compose(tokens.splice(0), true, text.length)];
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
  const error = documents.find(({ errors }) => errors.length > 0)?.errors[0];
  if (error) {
    const placeholder = placeholderAt(text, error.pos[0]);
    if (placeholder) throw needsQuotes(placeholder, locate(error.pos[0]));
    throw new InputError(
      `${locate(error.pos[0])}: invalid YAML: ${error.message}. ${REMEDIES[error.code] ?? QUOTE_IT}.`,
    );
  }
  const [first, second] = documents
    .map((document) => document.contents)
    .filter((node) => node && !(isScalar(node) && node.value === null));
  if (second) {
    throw new InputError(`${locate(second.range[0])}: a second document starts. Remove its "---".`);
  }
  return new TreeBuilder(text, locate).build(first ?? null, 0, 0);
}

/** The placeholder that starts at an offset, or that ends just before it. */
function placeholderAt(text: string, offset: number): string | undefined {
  let start = text.lastIndexOf('{', offset);
  if (start < 0) return undefined;
  if (text[start - 1] === '{') start--;
  const [found] = PLACEHOLDER.exec(text.slice(start)) ?? [];
  return found && /^ *$/.test(text.slice(start + found.length, offset)) ? found : undefined;
}

/** The memory that the parser takes for what a sign starts, where a word or a space takes 1. */
const TOKEN_COSTS = new Map(
  Object.entries({ '---': 30, '...': 30, '[': 5, '{': 5, ',': 5, '-': 4, '?': 4, ':': 3 }),
);

/** Input past the limits is refused here, before anything is built of it. */
function* tokenize(text: string, locate: Locate): Generator<CST.Token> {
  const parser = new Parser();
  let cost = 0;
  for (const lexeme of new Lexer().lex(text)) {
    cost += TOKEN_COSTS.get(lexeme) ?? 1;
    if (cost > MAX_YAML_COST) {
      throw new InputError(
        `${locate(parser.offset)}: the values are over the limit for YAML, which is about 400,000. Write it as a .json file, or move long lists to CSV files.`,
      );
    }
    const hidesBracket = /^#[^\s#].*[\]}]/.test(lexeme);
    if (hidesBracket && parser.stack.some(({ type }) => type === 'flow-collection'))
      throw cutAtHash(locate(parser.offset));
    yield* parser.next(lexeme);
    if (parser.stack.length > MAX_NESTING + 2) throw tooDeep(locate(parser.offset));
  }
  yield* parser.end();
}

/** An alias shares its anchor's tree, and counts toward the limits as if expanded. */
class TreeBuilder {
  readonly #anchors = new Map<string, { tree: Tree; values: number; levels: number }>();
  readonly #text: string;
  readonly #locate: Locate;
  #values = 0;
  #aliased = 0;
  #deepest = 0;

  constructor(text: string, locate: Locate) {
    this.#text = text;
    this.#locate = locate;
  }

  build(node: ParsedNode | null, offset: number, depth: number): Tree {
    if (!node) return { offset, value: null, source: '' };
    if (isAlias(node)) return this.#expand(node.source, node.range[0], depth);
    const [values, deepest] = [this.#values++, this.#deepest];
    this.#deepest = depth;
    let tree: Tree;
    if (isScalar(node)) tree = this.#scalar(node);
    else tree = isMap(node) ? this.#mapping(node, depth) : this.#list(node, depth);
    if (node.anchor) {
      const size = { values: this.#values - values, levels: this.#deepest - depth };
      this.#anchors.set(node.anchor, { tree, ...size });
    }
    this.#deepest = Math.max(deepest, this.#deepest);
    return tree;
  }

  #mapping(node: YAMLMap.Parsed, depth: number): Mapping {
    const mapping: Mapping = { offset: node.range[0], fields: new Map() };
    const merged: Tree[] = [];
    for (const pair of node.items) {
      const key = this.build(pair.key, mapping.offset, depth + 1);
      const { offset } = key;
      if (!('value' in key)) {
        throw new InputError(`${this.#locate(offset)}: a key must be text. Put quotes round it.`);
      }
      const name = key.source ?? '';
      if (node.flow && !pair.value) {
        const placeholder = placeholderAt(this.#text, mapping.offset);
        if (placeholder) throw needsQuotes(placeholder, this.#locate(offset));
        throw new InputError(
          `${this.#locate(offset)}: inside { }, a comma ends a value, which leaves ${quote(name)} over. Put quotes round text that holds a comma, and [ ] round a list.`,
        );
      }
      const tree = this.build(pair.value, offset, depth + 1);
      if (name === '<<') merged.push(...('items' in tree ? tree.items : [tree]));
      else addField(mapping, name, { offset, tree }, this.#locate);
    }
    for (const base of merged) {
      if (!('fields' in base)) {
        throw new InputError(`${this.#locate(base.offset)}: "<<" merges mappings only. Give one.`);
      }
      for (const [name, field] of base.fields) {
        if (!mapping.fields.has(name)) mapping.fields.set(name, field);
      }
    }
    return mapping;
  }

  #scalar({ value, source, type, range: [offset, end] }: Scalar.Parsed): Tree {
    const scalar = { offset, value, source: value === null ? '' : source };
    HASH_WORD.lastIndex = end;
    const hasHash = type === 'PLAIN' && HASH_WORD.test(this.#text);
    return hasHash ? { ...scalar, hashAt: HASH_WORD.lastIndex - 2 } : scalar;
  }

  #list({ items, flow, range: [offset] }: YAMLSeq.Parsed, depth: number): Tree {
    const isPlain = (node?: ParsedNode): node is Scalar.Parsed =>
      isScalar(node) && node.type === 'PLAIN';
    const seemsSplit = items.some((item, at) => {
      const next = items[at + 1];
      if (!flow || !isPlain(item) || !isPlain(next)) return false;
      return SPLIT_TEXTS.some((split) =>
        split.test(this.#text.slice(item.range[0], next.range[1])),
      );
    });
    return { offset, items: items.map((item) => this.build(item, offset, depth + 1)), seemsSplit };
  }

  #expand(name: string, offset: number, depth: number): Tree {
    const anchor = this.#anchors.get(name);
    if (!anchor) {
      throw new InputError(
        `${this.#locate(offset)}: no "&${name}" ends before "*${name}". Add it, or put quotes round text that starts with "*".`,
      );
    }
    this.#values += anchor.values;
    this.#deepest = Math.max(this.#deepest, depth + anchor.levels);
    if (this.#deepest > MAX_NESTING) throw tooDeep(this.#locate(offset));
    if ((this.#aliased += anchor.values) > MAX_ALIASED_VALUES) {
      throw new InputError(
        `${this.#locate(offset)}: the aliases stand for over ${MAX_ALIASED_VALUES} values, which is the limit. Use fewer.`,
      );
    }
    return anchor.tree;
  }
}
