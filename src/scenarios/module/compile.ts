import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { isBuiltin } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, extname, join, relative } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build, type BuildFailure, type Message, type Plugin } from 'esbuild';
import { InputError } from '../../../domain/errors.js';
import { hashJson, hashText } from '../../../domain/hash.js';
import { readText } from '../../../infra/files/text.js';

/** A world file with its local imports. None of it has run yet. */
export interface Compiled {
  /** The same wherever the files lie, and however their lines end. */
  readonly hash: string;
  /** Runs the code afresh, and gives its exports. */
  run(): Promise<Record<string, unknown>>;
}

const LIBRARY = fileURLToPath(new URL(`../../index${extname(import.meta.url)}`, import.meta.url));

/** A world file shares these with the engine, so it needs no `node_modules` of its own. */
const SHARED_PACKAGES = /^(zod|xstate)(\/|$)/;

/**
 * Bundles rather than imports: the hash is then known before any code runs, a folder needs no
 * `package.json`, and the process gets no loader hook. Other packages are left where they lie.
 */
export async function compile(path: string): Promise<Compiled> {
  const hashes = [hashText(await readText(path))];
  const { outputFiles } = await build({
    entryPoints: [path],
    // Sources are mapped relative to the bundle, which is run from a folder at this depth.
    outfile: join(tmpdir(), 'metropolis-world', 'world.mjs'),
    write: false,
    bundle: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    // Packages then resolve to the files that Node itself would load.
    conditions: [],
    mainFields: ['main'],
    sourcemap: 'inline',
    sourcesContent: false,
    logLevel: 'silent',
    define: { 'import.meta': '__importMeta' },
    plugins: [packages, localFiles((text) => hashes.push(hashText(text)))],
  }).catch((error: BuildFailure) => {
    throw error.errors ? new InputError(error.errors.slice(0, 5).map(describe).join('\n')) : error;
  });
  return { hash: hashJson(hashes.sort()), run: () => run(outputFiles[0]!.text) };
}

const packages: Plugin = {
  name: 'packages',
  setup(bundler) {
    bundler.onResolve({ filter: /^[^./]/ }, async ({ path, kind, resolveDir, pluginData }) => {
      if (kind === 'entry-point' || pluginData || isBuiltin(path)) return undefined;
      const external = (file: string) => ({ path: pathToFileURL(file).href, external: true });
      if (path === 'metropolis') return external(LIBRARY);
      const from = SHARED_PACKAGES.test(path) ? dirname(LIBRARY) : resolveDir;
      const found = await bundler.resolve(path, { kind, resolveDir: from, pluginData: true });
      if (found.errors.length > 0)
        return { errors: [{ text: `"${path}" is not installed. Install it beside this file.` }] };
      return /[\\/]node_modules[\\/]/.test(found.path) ? external(found.path) : undefined;
    });
  },
};

/** Reads each file as other input is read, and gives it the `import.meta` that it would have alone. */
function localFiles(onRead: (text: string) => void): Plugin {
  return {
    name: 'local files',
    setup(bundler) {
      bundler.onLoad({ filter: /./ }, async ({ path }) => {
        const text = await readText(path);
        onRead(text);
        if (!/\.[cm]?[jt]sx?$/.test(path) || !text.includes('import.meta'))
          return { contents: text, loader: 'default' };
        const meta = { url: pathToFileURL(path).href, filename: path, dirname: dirname(path) };
        const contents = `const __importMeta = ${JSON.stringify(meta)}; ${text.replace(/^#!/, '//')}`;
        return { contents, loader: 'default' };
      });
    },
  };
}

function describe({ text, location }: Message): string {
  if (!location) return text;
  const { file, line, column } = location;
  return `${relative('.', file)}, line ${line}, column ${column + 1}: ${text}`;
}

async function run(code: string): Promise<Record<string, unknown>> {
  // So that an error in an agent names a line of its author's file.
  process.setSourceMapsEnabled(true);
  const folder = await mkdtemp(join(tmpdir(), 'metropolis-world-'));
  try {
    const file = join(folder, 'world.mjs');
    await writeFile(file, code);
    return (await import(pathToFileURL(file).href)) as Record<string, unknown>;
  } finally {
    await rm(folder, { recursive: true });
  }
}
