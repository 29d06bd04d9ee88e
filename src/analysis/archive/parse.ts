import type { z } from 'zod';
import type { GraphNode } from '../../../actors/ports/store.js';
import { InputError } from '../../../domain/errors.js';
import { eventShape } from '../../../domain/eventShapes.js';
import { decodeEvent, hasTrait, LOG_FORMAT, type LogEntry } from '../../../domain/events.js';
import { hashText } from '../../../domain/hash.js';
import { formatMegabytes } from '../../../infra/files/limits.js';
import { HashChainCheck } from '../reader/hashChain.js';
import { nestsDeeper } from '../../util/nesting.js';
import { ARCHIVE_FORMAT, EVENT_LINE, header, LIMITS, record } from './format.js';
import { versions, type COLLECTIONS, type ArchivedRun, type ArchiveHeader } from './format.js';

/** What a checked line holds. Events, nodes and documents belong to the last `run`. */
export type ArchiveItem =
  | { readonly is: 'asset'; readonly bytes: Uint8Array }
  | { readonly is: 'run'; readonly index: number }
  | { readonly is: 'event'; readonly entry: LogEntry }
  | { readonly is: 'node'; readonly node: GraphNode }
  | { readonly is: keyof typeof COLLECTIONS; readonly key: string; readonly body: unknown };

/** Checks an archive's lines one by one: their order, shapes and hashes. */
export class ArchiveParser {
  #header: ArchiveHeader | undefined;
  readonly #runs: ArchivedRun[] = [];
  #lines = 0;
  #ended = false;
  readonly #missingAssets = new Set<string>();
  #assetParts: Buffer[] = [];
  #index = -1;
  #chain: HashChainCheck | undefined;

  constructor(
    private readonly file: string,
    /** Makes the error for a fault. */
    private readonly refuse: (fault: string) => Error,
  ) {}

  take(line: string): ArchiveItem | undefined {
    this.#lines++;
    if (this.#ended) throw this.refuse('It goes on after its end.');
    if (!this.#header) return this.#takeHeader(line);
    const [, seq, hash, body] = EVENT_LINE.exec(line) ?? [];
    if (body !== undefined) return { is: 'event', entry: this.#entry(Number(seq), hash!, body) };

    const json = this.#json(line);
    const item = this.#shaped(record, json, `Line ${this.#lines}`);
    if (item.is === 'record') return this.#takeRecord((json as { run: ArchivedRun }).run);
    if (item.is === 'asset') return this.#takeAsset(item.hash, item.part, item.last);
    if (item.is === 'run' || item.is === 'end') {
      this.#nextRun(item.is === 'run' ? item.index : this.#runs.length);
    } else if (!this.#chain) throw this.#misplaced();
    if ('body' in item) return json as ArchiveItem;
    if (item.is !== 'end') return item;
    if (item.lines !== this.#lines) throw this.refuse('Lines were added or removed.');
    this.#ended = true;
    return undefined;
  }

  end(): ArchiveHeader {
    if (!this.#ended) throw this.refuse('It is cut off.');
    const { study } = this.#header!;
    const isSound = study
      ? study.outline.runs.every(({ cell }) => cell < study.outline.cells.length)
      : !this.#runs.at(-1)!.deleted;
    if (!isSound) throw this.refuse('Its header contradicts itself.');
    return { ...this.#header!, runs: this.#runs };
  }

  #takeHeader(line: string): undefined {
    const json = this.#json(line);
    const { metropolisArchive, logFormat } = this.#shaped(versions, json, 'Its header');
    if (metropolisArchive > ARCHIVE_FORMAT || logFormat > LOG_FORMAT) {
      throw new InputError(
        `${this.file} has archive format ${metropolisArchive} and log format ${logFormat}, and ` +
          `this version reads up to ${ARCHIVE_FORMAT} and ${LOG_FORMAT}. Upgrade Metropolis.`,
      );
    }
    this.#shaped(header, json, 'Its header');
    // As it was written: the order of a scenario's keys can show in prompts.
    this.#header = json as ArchiveHeader;
    for (const [index, run] of this.#header.runs.entries())
      this.#takeRecord(metropolisArchive === 1 && index > 0 ? { ...run, parent: index - 1 } : run);
  }

  #takeRecord(run: ArchivedRun): undefined {
    if (this.#index >= 0) throw this.#misplaced();
    if (run.setup.format > this.#header!.logFormat || (run.parent ?? -1) >= this.#runs.length)
      throw this.refuse('Its header contradicts itself.');
    if (this.#runs.push(run) > LIMITS.runs)
      throw new InputError(`${this.file} has more runs than the limit of ${LIMITS.runs}.`);
    for (const hash of run.setup.source.assets ?? []) this.#missingAssets.add(hash);
  }

  #takeAsset(hash: string, part: string, last: boolean): ArchiveItem | undefined {
    if (!this.#missingAssets.has(hash)) throw this.#misplaced();
    this.#assetParts.push(Buffer.from(part, 'base64'));
    if (this.#assetParts.reduce((sum, { length }) => sum + length, 0) > LIMITS.assetBytes) {
      const limit = formatMegabytes(LIMITS.assetBytes);
      throw new InputError(`${this.file} has an asset over the limit of ${limit}.`);
    }
    if (!last) return undefined;
    const bytes = Buffer.concat(this.#assetParts.splice(0));
    if (hashText(bytes) !== hash) throw this.refuse(`Asset ${hash} does not match its hash.`);
    this.#missingAssets.delete(hash);
    return { is: 'asset', bytes };
  }

  #nextRun(index: number): void {
    const [missing] = this.#missingAssets;
    if (missing) throw this.refuse(`It lacks asset ${missing}.`);
    this.#chain?.end();
    if (index !== ++this.#index) throw this.refuse('It lacks the log of a run.');
    const run = this.#run;
    this.#chain =
      run &&
      new HashChainCheck(run, (_rule, _seq, message) => {
        throw this.refuse(`In run "${run.id}": ${message}`);
      });
  }

  get #run(): ArchivedRun | undefined {
    return this.#runs[this.#index];
  }

  #entry(seq: number, hash: string, body: string): LogEntry {
    if (!this.#chain) throw this.#misplaced();
    this.#chain.link({ seq, hash, body });
    const { id, firstStep, parent } = this.#run!;
    const place = `Event ${seq} of run "${id}"`;
    const event = this.#shaped(eventShape, this.#json(body, decodeEvent), place);
    const { kind, step } = event;
    const first = parent === undefined ? 'started' : 'forked';
    if (seq === 1 ? kind !== first || step !== firstStep : hasTrait({ kind }, 'first')) {
      throw this.refuse(`${place} does not fit the run's start.`);
    }
    return { seq, hash, kind, step, agent: ('agent' in event ? event.agent : null) ?? null, body };
  }

  #json(text: string, parse: (text: string) => unknown = JSON.parse): unknown {
    let value: unknown;
    try {
      value = parse(text);
    } catch {
      throw this.refuse(`Line ${this.#lines} is not JSON.`);
    }
    if (text.length <= 2 * LIMITS.nesting || !nestsDeeper(value, LIMITS.nesting)) return value;
    throw new InputError(`${this.file} nests values deeper than the limit of ${LIMITS.nesting}.`);
  }

  #shaped<Value>(shape: z.ZodType<Value>, value: unknown, place: string): Value {
    const result = shape.safeParse(value);
    if (result.success) return result.data;
    const { path, message } = result.error.issues[0]!;
    throw this.refuse(`${place} has the wrong shape at "${path.join('.')}" (${message}).`);
  }

  #misplaced(): Error {
    return this.refuse(`Line ${this.#lines} is out of place.`);
  }
}
