import fs from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { InputError } from '../../../domain/errors.js';
import { isRecord } from '../../../domain/patch.js';
import { withReading } from '../../../infra/files/reading.js';
import { BUNDLE_HEADER, PLACEHOLDER, SOURCE_MAP } from './bundleFormat.js';
import type { DataFiles } from './dataFiles.js';
import { findPackage, isShared, LIBRARY, versionOf } from './packages.js';

export type Exports = Record<string, unknown>;

export interface Linked {
  readonly exports: Exports;
  /** The versions of the installed packages that it imports. */
  readonly packages: Record<string, string>;
}

type Reader = (...args: unknown[]) => unknown;

const FS_READERS = ['readFile', 'readFileSync', 'createReadStream', 'existsSync'];

/** Fills in a bundle's placeholders for a world file in `root`, and runs it afresh. */
export async function link(text: string, root: string, data: DataFiles): Promise<Linked> {
  if (!text.startsWith(BUNDLE_HEADER)) throw new InputError('Its stored code is damaged.');
  if (text.startsWith(`${BUNDLE_HEADER}// Python\n`))
    return (await import('../python/code.js')).linkPython(text, root, data);
  // So that an error in an agent names a line of its author's file.
  process.setSourceMapsEnabled(true);
  const scratch = await mkdtemp(join(tmpdir(), 'metropolis-world-'));
  const packages: Record<string, string> = {};

  async function urlOf(name: string, folder: string, wrapperFile: string): Promise<string> {
    const wrapper = await wrapperOf(name, data);
    if (wrapper) return writeWrapper(wrapperFile, wrapper);
    const file = await findPackage(name, [folder, process.cwd()]);
    if (file === undefined)
      throw new InputError(`It imports "${name}". Install that in ${root}, or in this folder.`);
    if (!isShared(name)) packages[name] = await versionOf(file);
    return pathToFileURL(file).href;
  }

  try {
    const values = new Map<string, unknown>();
    for (const [whole, kind, ...parts] of text.matchAll(PLACEHOLDER)) {
      if (values.has(whole)) continue;
      const [name, inner] = parts.map(decodeURIComponent) as [string, string];
      const [folder, wrapperFile] = [join(root, inner), join(scratch, `${values.size}.mjs`)];
      values.set(
        whole,
        kind === 'meta' ? metaOf(join(folder, name)) : await urlOf(name, folder, wrapperFile),
      );
    }
    const code = text
      .replace(PLACEHOLDER, (whole) => JSON.stringify(values.get(whole)))
      .replace(SOURCE_MAP, (map) => withSourceRoot(map, root));
    return { exports: await importText(join(scratch, 'world.mjs'), code), packages };
  } finally {
    await rm(scratch, { recursive: true });
  }
}

function metaOf(filename: string): object {
  return { url: pathToFileURL(filename).href, filename, dirname: dirname(filename) };
}

function withSourceRoot(base64: string, root: string): string {
  const map = JSON.parse(Buffer.from(base64, 'base64').toString()) as { sources: string[] };
  const sources = map.sources.map((source) => new URL(source, pathToFileURL(`${root}/`)).href);
  return Buffer.from(JSON.stringify({ ...map, sources })).toString('base64');
}

async function importText(file: string, code: string): Promise<Exports> {
  await writeFile(file, code);
  return (await import(pathToFileURL(file).href)) as Exports;
}

/** A module, with some of its exports replaced. */
interface Wrapper {
  readonly url: string;
  readonly replaced: Exports;
}

/** For a module that reads files: the same functions, but their paths go through `data`. */
async function wrapperOf(
  name: string,
  { locate, reading }: DataFiles,
): Promise<Wrapper | undefined> {
  const wrap = (module: object, names: readonly string[], mapOption = (value: unknown) => value) =>
    Object.fromEntries(
      names.map((name): [string, Reader] => {
        const read = (module as Record<string, Reader>)[name]!;
        return [name, (path, ...rest) => read(locate(path), ...rest.map(mapOption))];
      }),
    );
  if (name === 'metropolis') {
    const url = pathToFileURL(LIBRARY).href;
    const library = (await import(url)) as Exports;
    const readers = Object.keys(library).filter((name) => /^read[A-Z]/.test(name));
    // An option can be a path too, such as a population's codebook.
    const locateIn = (options: unknown): unknown =>
      isRecord(options)
        ? Object.fromEntries(Object.entries(options).map(([key, value]) => [key, locate(value)]))
        : options;
    const replaced = Object.entries(wrap(library, readers, locateIn)).map(
      ([name, read]): [string, Reader] => [
        name,
        (...args) => withReading(reading, () => read(...args)),
      ],
    );
    return { url, replaced: Object.fromEntries(replaced) };
  }
  const { readFile } = wrap(fs.promises, ['readFile']);
  const promises = { ...fs.promises, readFile };
  const bare = name.replace(/^node:/, '');
  if (bare === 'fs/promises')
    return { url: 'node:fs/promises', replaced: { readFile, default: promises } };
  if (bare !== 'fs') return undefined;
  const replaced = { ...wrap(fs, FS_READERS), promises };
  return { url: 'node:fs', replaced: { ...replaced, default: { ...fs, ...replaced } } };
}

/** A module's exports are fixed by its text, so the wrapper declares them and is then given them. */
async function writeWrapper(file: string, { url, replaced }: Wrapper): Promise<string> {
  const names = Object.keys(replaced);
  const { __assign: assign } = await importText(
    file,
    [
      `export * from ${JSON.stringify(url)};`,
      ...names.map((name) => `let _${name}; export { _${name} as ${name} };`),
      `export function __assign(all) { ${names.map((name) => `_${name} = all.${name};`).join('')} }`,
    ].join('\n'),
  );
  (assign as Reader)(replaced);
  return pathToFileURL(file).href;
}
