import { defineWorldKind } from 'metropolis';
import { OPINION_MEASURES } from './measures.js';
import { createOpinion } from './rules/opinion.js';
import { prepareOpinion } from './scenario/prepare.js';
import { opinionFields } from './scenario/schema.js';

/** People on a social network, whose stances move as they read each other. */
export default defineWorldKind({
  name: 'opinion',
  revision: 2,
  steps: 60,
  fields: opinionFields,
  prepare: prepareOpinion,
  build: ({ spec, revision }) => createOpinion(spec, revision),
  measures: OPINION_MEASURES,
  scripted: ['campaigner'],
});
