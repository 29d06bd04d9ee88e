import type { Address } from '../lib/address.js';
import type { LoadedRun } from '../lib/run.js';
import type { Playhead } from '../play/playhead.js';

/** What each view of a run is given. */
export interface ViewProps {
  readonly run: LoadedRun;
  readonly playhead: Playhead;
  readonly address: Address;
}
