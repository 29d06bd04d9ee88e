import type { Setup, Store } from '../../actors/ports/store.js';
import type { Tracer } from '../../actors/ports/tracer.js';
import { InputError } from '../../domain/errors.js';
import type { LogEvent } from '../../domain/events.js';
import type { World } from '../../domain/world.js';
import type { CallTracer } from '../../infra/gateway/callTracer.js';
import { openModels, type GatewayOptions, type Models } from '../../infra/gateway/open.js';
import type { ModelSettings } from '../../infra/gateway/settings.js';
import type { History } from './history.js';
import type { Transport } from './transport.js';

/** How one command drives a run. None of it changes the outcome. */
export interface SessionOptions {
  /** Overrides the settings of the scenario, or of the stored run. */
  readonly models?: ModelSettings;
  /** A gateway that several runs share, in place of one of the run's own. The caller closes it. */
  readonly gateway?: Models;
  /** The world of a run that was started from a program, which the store cannot hold. */
  readonly world?: World;
  /** Where the world file of a run that was started from one is now. */
  readonly worldFile?: string;
  /** Keeps the offline model off its virtual clock, for someone who is watching. It is not stored. */
  readonly realTime?: boolean;
  readonly transport?: Transport;
  readonly tracer?: CallTracer & Tracer;
  /** Called with events once they are stored. */
  readonly onEvents?: (events: readonly LogEvent[]) => void;
  readonly warn?: (message: string) => void;
}

const SETTINGS = 'settings';

/** The shared gateway, which `close` leaves open, or else a new one. */
export function gatewayFor(
  settings: ModelSettings,
  options: SessionOptions,
  more: GatewayOptions = {},
): Models {
  const { gateway, tracer, warn } = options;
  return gateway
    ? { ...gateway, close: () => Promise.resolve() }
    : openModels(settings, { tracer, warn, ...more });
}

/** The model settings that a run was last driven with, overridden by those given now. */
export async function settingsOf(
  { store, run }: History,
  given: ModelSettings = {},
): Promise<ModelSettings> {
  const [latest] = await store.documents(SETTINGS, run.id);
  const stored = latest ? (latest.body as ModelSettings) : trusted(run.setup, given);
  return { ...stored, ...given };
}

export function saveSettings(store: Store, run: string, settings: ModelSettings): Promise<void> {
  return store.putDocument({ collection: SETTINGS, run, key: 'models', body: settings });
}

/** An archive must not be able to send its reader's keys to a server of its author's choice. */
function trusted({ imported, models }: Setup, given: ModelSettings): ModelSettings {
  const settings = models as ModelSettings;
  if (!imported) return settings;
  const { url, provider, purposes, embeddings, model, price, gpus, timeScale, contextTokens } =
    settings;
  if ((url ?? provider ?? purposes ?? embeddings) && !(given.url ?? given.provider)) {
    throw new InputError(
      'This run came from an archive, so its servers are not called unasked. Name one with --llm or --models.',
    );
  }
  return { model, price, gpus, timeScale, contextTokens };
}
