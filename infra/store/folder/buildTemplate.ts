// A step of the build: it makes the empty store that new ones are copied from.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openStore } from '../open.js';
import { DATA } from './layout.js';
import { packTemplate, TEMPLATE } from './template.js';

const folder = mkdtempSync(join(tmpdir(), 'metropolis-template-'));
try {
  rmSync(TEMPLATE, { force: true });
  await (await openStore(folder, { create: true })).close();
  writeFileSync(TEMPLATE, packTemplate(join(folder, DATA)));
} finally {
  rmSync(folder, { recursive: true });
}
