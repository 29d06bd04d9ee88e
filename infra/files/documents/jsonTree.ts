import { printParseErrorCode, visit } from 'jsonc-parser';
import { InputError } from '../../../domain/errors.js';
import { MAX_JSON_VALUES, MAX_NESTING } from '../limits.js';
import { quote } from '../names.js';
import { addField, tooDeep, type List, type Locate, type Mapping, type Tree } from './tree.js';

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

/** Parses JSON, with the comments and trailing commas that people leave in it. */
export function parseJsonTree(text: string, locate: Locate): Tree {
  const root: List = { offset: 0, items: [] };
  const open: (List | Mapping)[] = [root];
  let key = { name: '', offset: 0 };
  let values = 0;
  const add = (tree: Tree): void => {
    if (++values > MAX_JSON_VALUES) {
      throw new InputError(
        `${locate(tree.offset)}: the values are over the limit of ${MAX_JSON_VALUES}. Shorten the file.`,
      );
    }
    const parent = open.at(-1)!;
    if ('items' in parent) parent.items.push(tree);
    else addField(parent, key.name, { offset: key.offset, tree }, locate);
  };
  const enter = (tree: List | Mapping): void => {
    add(tree);
    open.push(tree);
    if (open.length > MAX_NESTING + 1) throw tooDeep(locate(tree.offset));
  };
  visit(
    text,
    {
      onObjectBegin: (offset) => enter({ offset, fields: new Map() }),
      onArrayBegin: (offset) => enter({ offset, items: [] }),
      onObjectEnd: () => open.pop(),
      onArrayEnd: () => open.pop(),
      onObjectProperty: (name, offset) => {
        key = { name: name.normalize('NFC'), offset };
      },
      onLiteralValue: (value: unknown, offset, length) =>
        add(
          typeof value === 'string'
            ? { offset, value: value.normalize('NFC') }
            : { offset, value, source: value === null ? '' : text.slice(offset, offset + length) },
        ),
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
