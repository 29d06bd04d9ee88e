import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterEach, beforeEach, expect, jest } from '@jest/globals';
import { strToU8, zipSync } from 'fflate';
import { InputError } from '../../../domain/errors.js';
import { scratch } from '../../support/scratch.js';

/** A folder of files. Text and bytes are written as they are, and all else as JSON. */
export function folderOf(files) {
  const folder = scratch();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    const raw = typeof content === 'string' || Buffer.isBuffer(content);
    writeFileSync(join(folder, name), raw ? content : JSON.stringify(content));
  }
  return folder;
}

export const fileOf = (name, content) => join(folderOf({ [name]: content }), name);

export const utf16 = (text) => Buffer.from(text, 'utf16le');

/** The message with which bad input is refused. */
export async function refusal(reading) {
  const error = await reading.then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(InputError);
  return error.message;
}

/** The files of a maze drawn as rows of `#` for a wall, `.` for ground and digits for arenas. */
export function mazeOf(rows, changes = {}) {
  const layer = (idOf) => [...rows.join('')].map(idOf).join(', ');
  return folderOf({
    'maze_meta_info.json': { maze_width: rows[0].length, maze_height: rows.length },
    'maze/collision_maze.csv': layer((tile) => (tile === '#' ? 32125 : 0)),
    'maze/sector_maze.csv': layer((tile) => (/\d/.test(tile) ? 50 : 0)),
    'maze/arena_maze.csv': layer((tile) => (/\d/.test(tile) ? tile : 0)),
    'special_blocks/sector_blocks.csv': '50, Ville, Inn ',
    'special_blocks/arena_blocks.csv': '1, Ville, Inn, hall\n2, Ville, Inn, kitchen',
    'special_blocks/game_object_blocks.csv': '',
    ...changes,
  });
}

/** Catches what the readers print in each test of a file. The result gives it. */
export function notices() {
  let spy;
  beforeEach(() => {
    spy = jest.spyOn(process.stderr, 'write').mockImplementation(() => true);
  });
  afterEach(() => spy.mockRestore());
  return () => spy.mock.calls.map(([text]) => text).join('');
}

/** An `.xlsx` file. A sheet is its rows, or the XML of them. `merged` holds for every sheet. */
export function workbookOf(sheets, { merged = [], states = {}, workbook = '' } = {}) {
  const merges = merged.map((range) => `<mergeCell ref="${range}"/>`).join('');
  const cell = (value, address) =>
    typeof value === 'string'
      ? `<c r="${address}" t="inlineStr"><is><t>${value}</t></is></c>`
      : `<c r="${address}"><v>${value}</v></c>`;
  const row = (cells, at) =>
    `<row r="${at + 1}">${cells.map((value, x) => (value === null ? '' : cell(value, 'ABCDEFGH'[x] + (at + 1)))).join('')}</row>`;
  const each = (format) => Object.keys(sheets).map(format).join('');
  const type = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet';
  const parts = [
    [
      'xl/workbook.xml',
      `<workbook><sheets>${each((name, at) => `<sheet name="${name}" sheetId="${at + 1}" state="${states[name] ?? 'visible'}" r:id="r${at}"/>`)}</sheets>${workbook}</workbook>`,
    ],
    [
      'xl/_rels/workbook.xml.rels',
      `<Relationships>${each((_, at) => `<Relationship Id="r${at}" Type="${type}" Target="s${at}.xml"/>`)}</Relationships>`,
    ],
    ...Object.values(sheets).map((rows, at) => [
      `xl/s${at}.xml`,
      `<worksheet><sheetData>${typeof rows === 'string' ? rows : rows.map(row).join('')}</sheetData><mergeCells>${merges}</mergeCells></worksheet>`,
    ]),
  ];
  return Buffer.from(zipSync(Object.fromEntries(parts.map(([name, xml]) => [name, strToU8(xml)]))));
}
