import { defineWorldKind } from 'metropolis';
import { createPanel } from './rules/panel.js';
import { panelFields, preparePanel } from './scenario/prepare.js';

/** A table of people with no simulation, to be told things and surveyed. */
export default defineWorldKind({
  name: 'panel',
  steps: 1,
  fields: panelFields,
  prepare: preparePanel,
  build: ({ spec }) => createPanel(spec),
});
