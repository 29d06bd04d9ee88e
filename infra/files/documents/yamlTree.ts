import { Composer, isAlias, isMap, isScalar, Lexer, Parser } from 'yaml';
import type { CST, ParsedNode, YAMLMap } from 'yaml';
import { InputError } from '../../../domain/errors.js';
import { MAX_ALIASED_VALUES, MAX_NESTING } from '../limits.js';
import { quote } from '../names.js';
import { addField, tooDeep, type Locate, type Mapping, type Tree } from './tree.js';

const QUOTE_IT =
  'Check the indentation, and put quotes round text that holds ": " or starts with a sign';

const NUMBER_SIGN = /[ \t]*#\d/y;

const REMEDIES: Readonly<Record<string, string>> = {
  TAB_AS_INDENT: 'Indent with spaces',
  BAD_INDENT: 'Line it up with the entries beside it, and close every bracket',
  MISSING_CHAR: 'Check the quotes, the brackets and the indentation',
  BAD_DQ_ESCAPE: 'Use single quotes round text with backslashes',
};

export function parseYamlTree(text: string, locate: Locate): Tree {
  const composer = new Composer({ schema: 'core', uniqueKeys: false, resolveKnownTags: false });
  const documents = [...composer.compose(tokenize(text, locate), true, text.length)];
  const [error] = documents.flatMap((document) => document.errors);
  if (error) {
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

/** Deep nesting is refused here, before anything recurses into it. */
function* tokenize(text: string, locate: Locate): Generator<CST.Token> {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(text)) {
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
    offset = node.range[0];
    if (isScalar(node) && node.type === 'PLAIN') this.#refuseCutAtHash(node.range[1]);
    const tree: Tree = isScalar(node)
      ? { offset, value: node.value, source: node.value === null ? '' : node.source }
      : isMap(node)
        ? this.#mapping(node, depth)
        : { offset, items: node.items.map((item) => this.build(item, offset, depth + 1)) };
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

  /** "The #1 band" is the text "The" and a comment, which nobody means. */
  #refuseCutAtHash(end: number): void {
    NUMBER_SIGN.lastIndex = end;
    if (!NUMBER_SIGN.test(this.#text)) return;
    throw new InputError(
      `${this.#locate(NUMBER_SIGN.lastIndex - 2)}: "#" starts a comment, which cuts the value short. Put quotes round the text, or a space after the "#" of a comment.`,
    );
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
