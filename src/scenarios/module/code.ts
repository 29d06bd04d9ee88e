import type { StoredCode } from '../../../actors/ports/store.js';
import { realpath } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { InputError, messageOf, MetropolisError } from '../../../domain/errors.js';
import { hashText } from '../../../domain/hash.js';
import { currentReading, READING_REVISION, type Reading } from '../../../infra/files/reading.js';
import { PACKAGE_ROOT } from '../../util/version.js';
import type { ReadAsset } from '../prepared.js';
import { bundle, type Bundle } from './bundle.js';
import { DataFiles } from './dataFiles.js';
import { link, type Exports } from './link.js';

const BUILT_ENGINE = new URL('dist/', PACKAGE_ROOT).href;

const isUsersFrame = (frame: string): boolean =>
  !frame.includes(BUILT_ENGINE) && !/\bnode:|\bmodule[\\/](link|code)\./.test(frame);

/** A user's file with its imports and its data: from disk, or from a store. */
export class Code {
  #packages: Record<string, string> = {};

  private constructor(
    /** As the user named it, for messages. */
    readonly file: string,
    readonly bundled: Bundle,
    private readonly folder: string,
    private readonly data: DataFiles,
    private readonly earlier?: StoredCode,
  ) {}

  /** `earlier` is what a run stored of the same world, which supplies data files. */
  static async compile(
    file: string,
    earlier?: { stored: StoredCode; readAsset: ReadAsset; data: 'stored' | 'disk' },
  ): Promise<Code> {
    const [bundled, folder] = [await bundle(file), await folderOf(file)];
    const files = earlier ? await readData(earlier.stored, earlier.readAsset) : new Map();
    const reading = earlier
      ? readingOf(earlier.stored, earlier.data === 'stored')
      : currentReading();
    const data = new DataFiles(folder, files, earlier?.data ?? 'disk', reading);
    return new Code(file, bundled, folder, data, earlier?.stored);
  }

  static async restore(stored: StoredCode, readAsset: ReadAsset): Promise<Code> {
    const text = Buffer.from(await readAsset(stored.bundle!)).toString();
    const folder = await folderOf(stored.path);
    const files = await readData(stored, readAsset);
    const data = new DataFiles(folder, files, 'stored', readingOf(stored, true));
    return new Code(stored.path, { hash: stored.code, text }, folder, data, stored);
  }

  /** Runs the code, and then `use` on its exports. What either reads becomes part of `stored`. */
  async run<Result>(use: (exports: Exports) => Result | Promise<Result>): Promise<Result> {
    try {
      const { exports, packages } = await link(this.bundled.text, this.folder, this.data);
      this.#packages = packages;
      return await use(exports);
    } catch (error) {
      const stack = error instanceof MetropolisError ? undefined : (error as Error | null)?.stack;
      const place = stack?.match(/(?<=^\s+at ).*$/gm)?.find(isUsersFrame);
      throw new InputError(`${this.file}: ${messageOf(error)}${place ? ` (in ${place})` : ''}`);
    } finally {
      this.data.endLoading();
    }
  }

  get stored(): StoredCode {
    const names = [...this.data.read.keys()].sort();
    const { revision } = this.data.reading;
    return {
      path: resolve(this.file),
      code: this.bundled.hash,
      bundle: hashText(Buffer.from(this.bundled.text)),
      data: Object.fromEntries(names.map((name) => [name, hashText(this.data.read.get(name)!)])),
      ...(revision > 1 && { reading: revision }),
      packages: this.#packages,
    };
  }

  /** The bytes of all that `stored` refers to, each once. */
  get assets(): Uint8Array[] {
    const all = [Buffer.from(this.bundled.text), ...this.data.read.values()];
    const byHash = new Map(all.map((bytes) => [hashText(bytes), bytes]));
    return [...byHash.keys()].sort().map((hash) => byHash.get(hash)!);
  }

  /** Names what the run depends on and does not hold. */
  get warnings(): string[] {
    const upgraded = Object.entries(this.#packages).flatMap(([name, version]) => {
      const before = this.earlier?.packages?.[name] ?? version;
      return before === version
        ? []
        : `The run began with ${name} ${before}, and ${version} is installed. If that behaves otherwise, the run will not replay.`;
    });
    return [...this.data.warnings, ...upgraded];
  }

  /** Whether the files that this was restored from are still there, and have been edited. */
  async isEditedOnDisk(): Promise<boolean> {
    const now = await bundle(this.file).catch(() => this.bundled);
    return now.hash !== this.bundled.hash || this.data.changedOnDisk;
  }
}

/** A run and its forks read their files by the rules that the run began with. */
function readingOf({ reading: revision = 1 }: StoredCode, isStored: boolean): Reading {
  if (revision <= READING_REVISION) return { revision, isStored };
  throw new InputError(
    `This run reads its files by revision ${revision} of the rules, and this version knows up to ${READING_REVISION}. Upgrade Metropolis.`,
  );
}

async function folderOf(file: string): Promise<string> {
  return dirname(await realpath(file).catch(() => resolve(file)));
}

async function readData(
  { data = {} }: StoredCode,
  readAsset: ReadAsset,
): Promise<Map<string, Uint8Array>> {
  const files = new Map<string, Uint8Array>();
  for (const [name, hash] of Object.entries(data)) files.set(name, await readAsset(hash));
  return files;
}
