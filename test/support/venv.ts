import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The Python of a venv under `.services` that has these packages. It is made if it lacks them. */
export function pythonWith(name, packages) {
  const venv = fileURLToPath(new URL(`../../.services/${name}`, import.meta.url));
  const stamp = join(venv, packages.join(' '));
  if (!existsSync(stamp)) {
    execFileSync('python3', ['-m', 'venv', '--clear', venv]);
    execFileSync(join(venv, 'bin/pip'), ['install', '--quiet', '--no-compile', ...packages]);
    writeFileSync(stamp, '');
  }
  return join(venv, 'bin/python');
}

/** The libraries with which users write and read tables and graphs. */
export const pythonWithPandas = () =>
  pythonWith('graphs', [
    'pandas==3.1.2',
    'pyarrow==26.0.1',
    'networkx==3.6.1',
    'igraph==1.0.0',
    'openpyxl==3.1.5',
    'pyreadstat==1.3.9',
  ]);
