import { mkdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { Document, isMap, isScalar, isSeq, visit } from 'yaml';
import { InputError, messageOf } from '../../../../../domain/errors.js';
import {
  formatMegabytes,
  MAX_FILE_BYTES,
  MAX_YAML_BYTES,
} from '../../../../../infra/files/limits.js';
import type { TownScenario } from '../schema.js';

export async function writeScenario(
  scenario: TownScenario,
  path: string,
  force: boolean,
): Promise<void> {
  const isJson = /\.json$/i.test(path);
  if (!isJson && !/\.ya?ml$/i.test(path))
    throw new InputError(`${path}: a scenario's name ends in .yaml or .json. Choose one.`);
  const text = isJson ? asJson(scenario) : asYaml(scenario);
  const limit = isJson ? MAX_FILE_BYTES : MAX_YAML_BYTES;
  if (Buffer.byteLength(text) > limit)
    throw new InputError(
      `${path} would be over the limit of ${formatMegabytes(limit)}. ` +
        (isJson ? 'Import an earlier save, with fewer memories.' : 'Write a .json file.'),
    );
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, text, { flag: force ? 'w' : 'wx' });
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    throw new InputError(
      code === 'EEXIST' && syscall === 'open'
        ? `${path} exists already. Choose another name, or replace it with --force.`
        : `${path} cannot be written (${messageOf(error)}). Choose another place.`,
    );
  }
}

/** Positions and rectangles stay on one line. A line break inside JSON text is always escaped. */
function asJson(scenario: TownScenario): string {
  const text = JSON.stringify(
    scenario,
    (key, value: unknown) => (key === 'drawing' ? String(value).trimEnd().split('\n') : value),
    2,
  );
  return `${text.replace(/\[\n[\d,\s]+\]/g, (list) => list.replace(/\s/g, '').replaceAll(',', ', '))}\n`;
}

function asYaml(scenario: TownScenario): string {
  const document = new Document(scenario, { aliasDuplicateObjects: false });
  visit(document, {
    Pair(_, { key, value }) {
      const field = isScalar(key) ? String(key.value) : '';
      if (field === 'drawing' && isScalar(value)) value.type = 'BLOCK_LITERAL';
      if (!isSeq(value)) return;
      if (['at', 'size', 'area'].includes(field)) value.flow = true;
      if (field === 'objects') for (const item of value.items) if (isMap(item)) item.flow = true;
    },
  });
  return document.toString({ lineWidth: 100, flowCollectionPadding: false });
}
