export const MODES = ['serial', 'sync', 'metropolis', 'lookahead', 'runahead', 'oracle'] as const;
export type Mode = (typeof MODES)[number];
