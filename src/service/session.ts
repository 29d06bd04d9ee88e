import type { Store } from '../../actors/ports/store.js';
import { InputError } from '../../domain/errors.js';
import { withholdKeys } from '../../infra/gateway/keyVariables.js';
import type { ModelSettings } from '../../infra/gateway/settings.js';
import { openStore } from '../../infra/store/open.js';
import type { Telemetry } from '../../infra/telemetry/open.js';
import type { SessionOptions } from '../runtime/session.js';
import { closingWorlds } from '../scenarios/module/openWorlds.js';

export interface SessionSettings {
  /** A folder, a `postgres://` URL or `:memory:`, which is the default. */
  readonly location?: string;
  /** The store at that location, if it is open already. The session leaves it open. */
  readonly store?: Store;
  /** Overrides the settings of the scenario, or of the stored run. */
  readonly models?: ModelSettings;
  /** Pauses the work where it would wait for batch jobs. */
  readonly detach?: boolean;
  readonly warn: (message: string) => void;
}

/** What one command, or one call of the library, works with. Each part is opened on first use. */
export class Session {
  #store: Promise<Store> | undefined;
  #telemetry: Promise<Telemetry> | undefined;
  readonly #closers: (() => Promise<void>)[] = [];
  readonly #detach: boolean | undefined;
  readonly location: string;
  readonly models: ModelSettings | undefined;
  readonly warn: (message: string) => void;

  constructor({ location = ':memory:', store, models, detach, warn }: SessionSettings) {
    if (detach && location === ':memory:')
      throw new InputError(
        'A store in memory would lose its batch jobs, so --detach needs another --store.',
      );
    this.#detach = detach;
    // Now, because a world's code runs as soon as it is loaded.
    withholdKeys(models);
    this.location = location;
    this.models = models;
    this.warn = warn;
    this.#store = store && Promise.resolve(store);
  }

  /** Only a caller that may `create` the store leaves a new one behind. */
  store({ create = false } = {}): Promise<Store> {
    return (this.#store ??= this.#closedLast(
      openStore(this.location, { create, warn: this.warn }),
    ));
  }

  /** What the engine needs for all work that may call a model. */
  async options(): Promise<Pick<SessionOptions, 'models' | 'tracer' | 'warn' | 'detach'>> {
    this.#telemetry ??= this.#closedLast(
      import('../../infra/telemetry/open.js').then(({ openTelemetry }) => openTelemetry(this.warn)),
    );
    const { tracer } = await this.#telemetry;
    return { models: this.models, tracer, warn: this.warn, detach: this.#detach };
  }

  /** The latest is called first, and all of them while the store and telemetry are still open. */
  onClose(close: () => Promise<void>): void {
    this.#closers.push(close);
  }

  /** Closes every part, even if one fails to close. */
  async close(): Promise<void> {
    const close = this.#closers.pop();
    if (!close) return;
    try {
      await close();
    } finally {
      await this.close();
    }
  }

  #closedLast<Part extends { close(): Promise<void> }>(opening: Promise<Part>): Promise<Part> {
    // A failure to open is for the caller who asked for the part, who may await it only later.
    const opened = opening.catch(() => undefined);
    this.#closers.unshift(async () => (await opened)?.close());
    return opening;
  }
}

/** Closes the session, and then the worlds that were loaded in it, however the work ends. */
export function withSession<Result>(
  settings: SessionSettings,
  work: (session: Session) => Promise<Result>,
): Promise<Result> {
  const session = new Session(settings);
  return closingWorlds(settings.warn, () => work(session).finally(() => session.close()));
}
