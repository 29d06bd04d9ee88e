import { mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, isAbsolute, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { hashText } from '../../../domain/hash.js';
import type { Reading } from '../../../infra/files/reading.js';

const MAX_STORED_MEGABYTES = 128;
/** Hidden files and folders, and names that suggest a credential. Archives must not carry them. */
const MAY_BE_SECRET =
  /(^|[/:])\.[^./]|\.(pem|key|env|p12|pfx)$|([/:_.-]|^|api)(keys?|secrets?|tokens?|credentials?|passwords?)([_.-][^/]*)?$/i;
/** Marks a name that is relative to the working folder. Others are relative to the world file's. */
const WORKING_FOLDER = 'cwd:';

/** The files that a world's code reads while it loads. A run stores them with the code. */
export class DataFiles {
  /** What was read, by name. */
  readonly read = new Map<string, Uint8Array>();
  readonly warnings = new Set<string>();
  #loading = true;

  constructor(
    private readonly folder: string,
    private readonly stored: ReadonlyMap<string, Uint8Array>,
    /** Which to take of a file that is both stored and on disk. */
    private readonly preferred: 'stored' | 'disk',
    /** How the library's readers read the files. */
    readonly reading: Reading,
  ) {}

  /** Where the code is to read what it calls `path`. Anything that is no file comes back as it is. */
  readonly locate = (path: unknown): unknown => {
    const given = path instanceof URL && path.protocol === 'file:' ? fileURLToPath(path) : path;
    if (typeof given !== 'string') return path;
    const [, workbook, sheet] = /^(.*\.xls[xm])(#.+)$/i.exec(given) ?? [];
    if (workbook) return `${this.locate(workbook) as string}${sheet}`;
    const name = isAbsolute(given) ? relative(this.folder, given) : WORKING_FOLDER + given;
    const [stored, size] = [this.stored.get(name), sizeOf(given)];
    if (stored && (this.preferred === 'stored' || size === undefined)) {
      this.read.set(name, stored);
      return temporaryCopy(stored, basename(given));
    }
    if (size !== undefined && this.#loading) this.#record(name, given, size);
    return path;
  };

  /** What is first read after this, in a turn, is not stored. */
  endLoading(): void {
    this.#loading = false;
  }

  /** Whether a stored file is still on disk, with other content. */
  get changedOnDisk(): boolean {
    return [...this.stored].some(([name, bytes]) => {
      const path = name.startsWith(WORKING_FOLDER)
        ? name.slice(WORKING_FOLDER.length)
        : resolve(this.folder, name);
      return sizeOf(path) !== undefined && !readFileSync(path).equals(bytes);
    });
  }

  #record(name: string, path: string, size: number): void {
    const leaveOut = (reason: string): void => {
      this.warnings.add(
        `The run does not store ${path}, because ${reason}. To resume or replay it, keep that file as it is.`,
      );
    };
    if (MAY_BE_SECRET.test(name)) leaveOut('its name suggests a secret');
    else if (size > MAX_STORED_MEGABYTES * 2 ** 20)
      leaveOut(`it is over ${MAX_STORED_MEGABYTES} MB`);
    else this.read.set(name, readFileSync(path));
  }
}

function sizeOf(path: string): number | undefined {
  try {
    const stats = statSync(path);
    return stats.isFile() ? stats.size : undefined;
  } catch {
    return undefined;
  }
}

let copiesFolder: string | undefined;

/** It keeps the file's name, by which readers tell formats, and lasts as long as the process. */
function temporaryCopy(bytes: Uint8Array, name: string): string {
  if (copiesFolder === undefined) {
    const created = mkdtempSync(join(tmpdir(), 'metropolis-data-'));
    process.once('exit', () => rmSync(created, { recursive: true, force: true }));
    copiesFolder = created;
  }
  const folder = join(copiesFolder, hashText(bytes));
  const copy = join(folder, name);
  if (sizeOf(copy) === undefined) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(copy, bytes);
  }
  return copy;
}
