import { readFile } from 'node:fs/promises';
import { dirname, extname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build, type BuildOptions, type PluginBuild } from 'esbuild';

export const LIBRARY = fileURLToPath(
  new URL(`../../index${extname(import.meta.url)}`, import.meta.url),
);

/** A world file shares these with the engine, so it needs no `node_modules` of its own. */
export const isShared = (name: string): boolean => /^(zod|xstate)(\/|$)/.test(name);

/** Packages then resolve to the files that Node itself would load. */
export const NODE_RESOLUTION = {
  platform: 'node',
  conditions: [],
  mainFields: ['main'],
} satisfies BuildOptions;

/** The file that an import in `folder` stands for. */
export async function resolveWith(
  bundler: PluginBuild,
  name: string,
  folder: string,
): Promise<string | undefined> {
  const resolveDir = isShared(name) ? dirname(LIBRARY) : folder;
  const kind = 'import-statement';
  const { errors, path } = await bundler.resolve(name, { kind, resolveDir, pluginData: true });
  return errors.length === 0 ? path : undefined;
}

/** Looks from each folder in turn. Node 20 has no resolver for modules that takes a folder. */
export async function findPackage(
  name: string,
  folders: readonly string[],
): Promise<string | undefined> {
  let found: string | undefined;
  const setup = (bundler: PluginBuild): void =>
    bundler.onStart(async () => {
      for (const folder of folders) found ??= await resolveWith(bundler, name, folder);
    });
  const plugins = [{ name: 'find', setup }];
  await build({ ...NODE_RESOLUTION, stdin: { contents: '' }, write: false, plugins });
  return found;
}

/** The version of the installed package that holds a file. */
export async function versionOf(file: string): Promise<string> {
  const root = /^.*[\\/]node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(file)?.[0];
  const text = root && (await readFile(`${root}/package.json`, 'utf8').catch(() => undefined));
  return (JSON.parse(text ?? '{}') as { version?: string }).version ?? 'unknown';
}
