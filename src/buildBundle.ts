// A step of the build, after tsc. Node takes most of a millisecond to load a file, and a run needs
// hundreds, so each way into a process is pointed at a bundle. The bundles share their chunks and
// leave packages outside, so a process holds one copy of every class. Nothing is minified.
//
// A worker thread shares no objects with its process, so it needs no entry, and runs tsc's files.
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, posix, relative, sep } from 'node:path';
import { build, type Plugin } from 'esbuild';

const COMMAND = 'src/cli/main';
const ENTRIES = [COMMAND, 'src/index', 'src/runtime/distributed/localWorker'];
const BUNDLE = 'dist/bundle';

/** Gives each file the URL of tsc's copy of it, so that it finds the files beside that copy. */
const ownUrls: Plugin = {
  name: 'own URLs',
  setup(bundler) {
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const built = `../${relative('.', path).replaceAll(sep, '/').replace(/\.ts$/, '.js')}`;
      const url = `new URL(${JSON.stringify(built)}, import.meta.url).href`;
      return {
        contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', url),
        loader: 'ts',
      };
    });
  },
};

rmSync(BUNDLE, { recursive: true, force: true });
await build({
  entryPoints: ENTRIES.map((entry) => `${entry}.ts`),
  outdir: BUNDLE,
  entryNames: '[name]',
  bundle: true,
  splitting: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  target: 'node20',
  plugins: [ownUrls],
});
for (const entry of ENTRIES) {
  const bundled = posix.relative(posix.dirname(`dist/${entry}`), `${BUNDLE}/${basename(entry)}.js`);
  const shebang = entry === COMMAND ? '#!/usr/bin/env node\n' : '';
  writeFileSync(`dist/${entry}.js`, `${shebang}export * from '${bundled}';\n`);
}
chmodSync(`dist/${COMMAND}.js`, 0o755);
