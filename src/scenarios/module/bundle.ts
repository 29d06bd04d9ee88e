import { realpath } from 'node:fs/promises';
import { isBuiltin } from 'node:module';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { build, type BuildFailure, type Message, type Plugin } from 'esbuild';
import { InputError } from '../../../domain/errors.js';
import { hashJson, hashText } from '../../../domain/hash.js';
import { readText } from '../../../infra/files/text.js';
import { BUNDLE_HEADER, placeholder } from './bundleFormat.js';
import { NODE_RESOLUTION, resolveWith } from './packages.js';

/** A file with its local imports. None of it has run yet. */
export interface Bundle {
  /** Of the source files. It is the same wherever they lie, and however their lines end. */
  readonly hash: string;
  readonly text: string;
}

const FILE_SYSTEM = /^(node:)?fs(\/promises)?$/;

/**
 * Bundling, unlike importing, gives the hash before any code runs, needs no `package.json` and
 * no loader hook, and leaves one text for a run to store. Installed packages stay outside it.
 */
export async function bundle(file: string): Promise<Bundle> {
  if (/\.py$/i.test(file)) return (await import('../python/code.js')).bundlePython(file);
  const hashes = [hashText(await readText(file))];
  const entry = await realpath(file);
  const root = dirname(entry);
  const { outputFiles } = await build({
    ...NODE_RESOLUTION,
    entryPoints: [entry],
    // Comments and the source map then name files relative to the world file.
    absWorkingDir: root,
    outfile: join(root, `${basename(entry)}.bundle`),
    write: false,
    bundle: true,
    format: 'esm',
    target: 'node20',
    banner: { js: BUNDLE_HEADER },
    sourcemap: 'inline',
    sourcesContent: false,
    logLevel: 'silent',
    define: { 'import.meta': '__importMeta' },
    plugins: [packages(root), localFiles(root, (text) => hashes.push(hashText(text)))],
  }).catch((error: BuildFailure) => {
    const faults = error.errors?.slice(0, 5).map((fault) => describe(fault, root));
    throw faults ? new InputError(faults.join('\n')) : error;
  });
  return { hash: hashJson(hashes.sort()), text: outputFiles[0]!.text };
}

function packages(root: string): Plugin {
  return {
    name: 'packages',
    setup(bundler) {
      bundler.onResolve({ filter: /^[^./]/ }, async ({ path, kind, resolveDir, pluginData }) => {
        if (kind === 'entry-point' || pluginData) return undefined;
        const folder = relative(root, resolveDir);
        const external = { path: placeholder('import', path, folder), external: true };
        if (path === 'metropolis' || FILE_SYSTEM.test(path)) return external;
        if (isBuiltin(path)) return undefined;
        const found = await resolveWith(bundler, path, resolveDir);
        if (found === undefined)
          return { errors: [{ text: `"${path}" is not installed. Install it beside this file.` }] };
        return /[\\/]node_modules[\\/]/.test(found) ? external : undefined;
      });
    },
  };
}

/** Reads each file as other input is read, and gives it the `import.meta` that it would have alone. */
function localFiles(root: string, onRead: (text: string) => void): Plugin {
  return {
    name: 'local files',
    setup(bundler) {
      bundler.onLoad({ filter: /./ }, async ({ path }) => {
        const text = await readText(path);
        onRead(text);
        if (!/\.[cm]?[jt]sx?$/.test(path) || !text.includes('import.meta'))
          return { contents: text, loader: 'default' };
        const meta = placeholder('meta', basename(path), relative(root, dirname(path)));
        const contents = `const __importMeta = "${meta}"; ${text.replace(/^#!/, '//')}`;
        return { contents, loader: 'default' };
      });
    },
  };
}

function describe({ text, location }: Message, root: string): string {
  if (!location) return text;
  const { file, line, column } = location;
  return `${relative('.', resolve(root, file))}, line ${line}, column ${column + 1}: ${text}`;
}
