import { printParseErrorCode, visit } from 'jsonc-parser';
import { InputError } from '../../../domain/errors.js';
import { MAX_JSON_VALUES, MAX_NESTING } from '../limits.js';
import { quote } from '../names.js';
import { addField, tooDeep, type List, type Locate, type Mapping, type Tree } from './tree.js';

const MAX_REPEAT_WARNINGS = 10;

const REMEDIES: Readonly<Record<string, string>> = {
  CommaExpected: 'Put a comma before it',
  ColonExpected: 'Put a colon before it',
  ValueExpected: 'Put a value here',
  InvalidSymbol: 'Put text in straight double quotes, and write true, false and null in lower case',
  PropertyNameExpected: 'Put a key here, in straight double quotes',
  UnexpectedEndOfString: 'Close the quotes on the same line',
  InvalidEscapeCharacter: 'Write a backslash as \\\\',
  InvalidCharacter: 'Write a tab as \\t',
  EndOfFileExpected: 'Remove what follows the first value',
};

/**
 * Parses JSON, with the comments and trailing commas that people leave in it. A repeated key is refused.
 * Given `warnings`, it is taken: two objects are merged, and otherwise the later value holds.
 */
export function parseJsonTree(text: string, locate: Locate, warnings?: string[]): Tree {
  const root: List = { offset: 0, items: [] };
  const open: (List | Mapping)[] = [root];
  let key = { name: '', offset: 0 };
  const keys = new Map<string, string>();
  let values = 0;
  let repeats = 0;
  /** Returns the tree that takes the value's contents. */
  const add = <Added extends Tree>(tree: Added): Added | Mapping => {
    const parent = open.at(-1)!;
    const own = 'value' in tree ? 1 + Number(typeof tree.value === 'string') : 5;
    values += own + Number('fields' in parent);
    if (values > MAX_JSON_VALUES) {
      throw new InputError(
        `${locate(tree.offset)}: the values are over the limit of ${MAX_JSON_VALUES}. Shorten the file.`,
      );
    }
    if ('items' in parent) {
      parent.items.push(tree);
      return tree;
    }
    const earlier = warnings && parent.fields.get(key.name)?.tree;
    if (earlier) {
      const merges = 'fields' in earlier && 'fields' in tree;
      if (++repeats <= MAX_REPEAT_WARNINGS) {
        const outcome = merges ? 'The two are merged' : 'The later value is taken';
        warnings.push(`${locate(key.offset)}: ${quote(key.name)} is given twice. ${outcome}.`);
      }
      if (merges) return earlier;
      parent.fields.delete(key.name);
    }
    addField(parent, key.name, { offset: key.offset, tree }, locate);
    return tree;
  };
  const enter = (tree: List | Mapping): void => {
    open.push(add(tree));
    if (open.length > MAX_NESTING + 1) throw tooDeep(locate(tree.offset));
  };
  visit(
    text,
    {
      onObjectBegin: (offset) => enter({ offset, fields: new Map() }),
      onArrayBegin: (offset) => enter({ offset, items: [] }),
      onObjectEnd: () => open.pop(),
      onArrayEnd() {
        // An array that grew by pushes has room for 17 items, and a copy has none to spare.
        const list = open.pop() as List;
        list.items = list.items.slice();
      },
      onObjectProperty: (name, offset) => {
        // The objects of a list share their keys, so each is held once, and only a new one costs more.
        if (!keys.has(name)) {
          keys.set(name, name.normalize('NFC'));
          values += 3;
        }
        key = { name: keys.get(name)!, offset };
      },
      onLiteralValue(value: unknown, offset, length) {
        const source = value === null ? '' : text.slice(offset, offset + length);
        if (typeof value === 'string') add({ offset, value: value.normalize('NFC') });
        else add(source === JSON.stringify(value) ? { offset, value } : { offset, value, source });
      },
      onError: (code, offset, length) => {
        const remedy = REMEDIES[printParseErrorCode(code)] ?? 'Check the brackets and quotes here';
        const atEnd = offset + length >= text.trimEnd().length;
        throw new InputError(
          atEnd && (length === 0 || (open.length > 1 && !/[\]}]\s*$/.test(text.slice(offset))))
            ? `${locate(offset)}: the JSON is cut off. Copy the file again, or close its brackets.`
            : `${locate(offset)}: invalid JSON at ${quote(text.slice(offset, offset + length))}. ${remedy}.`,
        );
      },
    },
    { allowTrailingComma: true },
  );
  return root.items[0]!;
}
