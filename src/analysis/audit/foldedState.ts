import { hashText } from '../../../domain/hash.js';
import type { Patch } from '../../../domain/patch.js';

const MAX_INLINE_CHARACTERS = 128;
const BLOCK_ITEMS = 32;

type Container = Record<string | number, unknown>;

/** The hashes of long values and the blocks of long lists. An edit drops those that it outdates. */
const hashes = new WeakMap<object, string>();
const blocks = new WeakMap<object, (string | undefined)[]>();

const isContainer = (value: unknown): value is Container =>
  typeof value === 'object' && value !== null;

/** An agent's private state, and the text that stands for it in a digest, written apart from the engine's. */
export class FoldedState {
  readonly #root: Container = { state: null };

  get text(): string {
    return textOf(this.#root.state);
  }

  /** Takes over the patch's values, and tells whether each edit names a part of the state. */
  apply(patch: Patch): boolean {
    return patch.every((edit) => this.#edit(edit));
  }

  #edit(edit: Patch[number]): boolean {
    let parent = this.#root;
    let key: string | number = 'state';
    for (const part of edit[0]) {
      const child = parent[key];
      if (part === '__proto__' || !Object.hasOwn(parent, key) || !isContainer(child)) return false;
      hashes.delete(child);
      const known = blocks.get(child);
      if (known) known[Math.floor(Number(part) / BLOCK_ITEMS)] = undefined;
      parent = child;
      key = part;
    }
    if (edit.length === 2) {
      parent[key] = edit[1];
      return true;
    }
    const [, start, removed, added] = edit;
    const old = parent[key];
    if (typeof old === 'string' && typeof added === 'string') {
      parent[key] = old.slice(0, start) + added + old.slice(start + removed);
      return true;
    }
    if (!Array.isArray(old) || !Array.isArray(added)) return false;
    const rest: unknown[] = old.splice(start).slice(removed);
    for (const item of [...(added as unknown[]), ...rest]) old.push(item);
    hashes.delete(old);
    blocks.get(old)?.splice(Math.floor(start / BLOCK_ITEMS));
    return true;
  }
}

function textOf(value: unknown): string {
  if (!isContainer(value)) return JSON.stringify(value);
  const known = hashes.get(value);
  if (known) return known;
  const text = shortened(Array.isArray(value) ? listText(value) : recordText(value));
  if (text.startsWith('#')) hashes.set(value, text);
  return text;
}

const shortened = (text: string): string =>
  text.length > MAX_INLINE_CHARACTERS ? `#${hashText(text)}` : text;

function recordText(record: Container): string {
  const fields = Object.keys(record).map((key) => `${JSON.stringify(key)}:${textOf(record[key])}`);
  return `{${fields.join()}}`;
}

const itemsText = (items: readonly unknown[]): string => `[${items.map(textOf).join()}]`;

function listText(list: readonly unknown[]): string {
  if (list.length <= BLOCK_ITEMS) return itemsText(list);
  const texts = blocks.get(list) ?? [];
  blocks.set(list, texts);
  for (let block = 0; block * BLOCK_ITEMS < list.length; block++) {
    const start = block * BLOCK_ITEMS;
    texts[block] ??= shortened(itemsText(list.slice(start, start + BLOCK_ITEMS)));
  }
  return `(${texts.join()})`;
}
