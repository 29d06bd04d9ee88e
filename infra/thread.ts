import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';

/** Runs a module in a thread. `file` is where the build has it, and so ends in `.js`. */
export function startThread(file: URL, workerData?: unknown): Worker {
  const options = { workerData, execArgv: [] };
  if (!import.meta.url.endsWith('.ts')) return new Worker(file, options);
  // A thread inherits no loader, so in the source tree it must register its own.
  const api = pathToFileURL(createRequire(import.meta.url).resolve('tsx/esm/api'));
  const loader = JSON.stringify(new URL('index.mjs', api));
  const entry = JSON.stringify(file.href.replace(/\.js$/, '.ts'));
  const script = `import(${loader}).then((tsx) => (tsx.register(), import(${entry})))`;
  return new Worker(script, { ...options, eval: true });
}
