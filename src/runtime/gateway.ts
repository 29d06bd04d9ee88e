import type { Store } from '../../actors/ports/store.js';
import type { World } from '../../domain/world.js';
import { openModels, type GatewayOptions, type Models } from '../../infra/gateway/open.js';
import type { ModelSettings } from '../../infra/gateway/settings.js';
import type { SessionOptions } from './session.js';
import type { WarningRecord } from './warningRecord.js';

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

/** A run's gateway, and the settings that it was opened with. */
export interface RunGateway {
  readonly models: Models;
  readonly settings: ModelSettings;
}

/** Opens the gateway of a run, which need not be stored yet. */
export function openRunGateway(
  store: Store,
  run: { readonly id: string; readonly world: World; readonly warnings: WarningRecord },
  stored: ModelSettings,
  options: SessionOptions,
  spent?: GatewayOptions['spent'],
): RunGateway {
  const isRemote = options.transport?.remote;
  const settings = { ...stored };
  // Processes cannot share a virtual clock, and a person cannot watch one.
  if (isRemote || options.realTime) settings.timeScale ??= 1;
  if (run.world.ignoresReplies) settings.maxFallbackShare ??= 1;
  const counters = isRemote ? store.count.bind(store, run.id) : undefined;
  const more = { spent, counters, warn: run.warnings.warn, warnOfRetry: options.warn };
  return { settings, models: gatewayFor(settings, options, more) };
}
