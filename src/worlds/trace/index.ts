import { defineWorldKind } from 'metropolis';
import { MAX_TRACE_STEP } from '../../../infra/files/limits.js';
import { buildTrace, prepareTrace, traceFields } from './scenario/prepare.js';

/** A recorded society, whose movement and calls are played back. */
export default defineWorldKind({
  name: 'trace',
  noun: 'resident',
  // A run ends with its recording.
  steps: MAX_TRACE_STEP + 1,
  fields: traceFields,
  prepare: prepareTrace,
  build: buildTrace,
  view: { title: 'Town' },
});
