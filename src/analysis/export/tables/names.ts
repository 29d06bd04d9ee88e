/** Apart from the tables themselves, so that `--help` loads none of them. */
export const TABLE_NAMES = [
  'agents',
  'steps',
  'actions',
  'conversations',
  'memories',
  'notes',
  'edges',
  'interventions',
  'calls',
  'costs',
  'surveys',
  'codebook',
] as const;

export type TableName = (typeof TABLE_NAMES)[number];
