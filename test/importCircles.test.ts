import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from '@jest/globals';

const root = fileURLToPath(new URL('..', import.meta.url));

/** It finds imports of types too. It leaves out `import()`, by which a world or a command is loaded late. */
const STATIC_IMPORT = /^(?:import|export)\s(?:[^;']*?\sfrom\s)?'(\.[^']+)\.js';/gm;

/** Circles among files, each as its chain of imports. `sources` has the texts by path, with no extension. */
function circlesIn(sources) {
  const circles = [];
  const visited = new Set();
  function visit(file, chain) {
    if (chain.includes(file)) circles.push([...chain.slice(chain.indexOf(file)), file].join(' > '));
    if (visited.has(file)) return;
    visited.add(file);
    for (const [, path] of sources.get(file)?.matchAll(STATIC_IMPORT) ?? [])
      visit(join(dirname(file), path), [...chain, file]);
  }
  for (const file of sources.keys()) visit(file, []);
  return circles;
}

test('no source file imports itself through others', () => {
  const files = ['domain', 'actors', 'infra', 'src']
    .flatMap((top) => readdirSync(join(root, top), { recursive: true }).map((it) => join(top, it)))
    .filter((file) => /\.tsx?$/.test(file) && !file.includes('node_modules'));
  const sources = new Map(
    files.map((file) => [file.replace(/\.tsx?$/, ''), readFileSync(join(root, file), 'utf8')]),
  );
  expect(sources.get('domain/world')).toMatch(STATIC_IMPORT);
  expect(circlesIn(sources)).toEqual([]);
});

test('a circle is found through types, re-exports and imports of several lines', () => {
  const sources = {
    'x/a': "import type {\n  B,\n} from './b.js';",
    'x/b': "export * from '../c.js';\nconst late = () => import('./a.js');",
    c: "import './x/a.js';",
  };
  expect(circlesIn(new Map(Object.entries(sources)))).toEqual(['x/a > x/b > c > x/a']);
});
