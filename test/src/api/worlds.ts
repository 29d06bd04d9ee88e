import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { defineWorld, grid } from '../../../src/index.js';
import { scratch } from '../../support/scratch.js';

export const example = (path) =>
  fileURLToPath(new URL(`../../../examples/${path}`, import.meta.url));

/** Writes files to a folder with no `package.json`, and gives the path of the first. */
export function files(texts) {
  const folder = scratch();
  for (const [name, text] of Object.entries(texts)) writeFileSync(join(folder, name), text);
  return join(folder, Object.keys(texts)[0]);
}

const PAIR = {
  name: 'pair',
  space: grid(),
  radius: 1,
  speed: 1,
  steps: 6,
  members: ['Ash', 'Birch'].map((name, index) => ({ name, at: { x: 50 * index, y: 0 } })),
};

/** Two agents far apart. */
export const pair = (agent, more = {}) => defineWorld({ ...PAIR, agents: { agent }, ...more });

/** The same as the text of a world file. */
export const pairFile = (agent, preamble = '', more = '') =>
  `${preamble}\nexport default { ...${JSON.stringify(PAIR)}, agents: { agent: ${agent} }, ${more} };`;
