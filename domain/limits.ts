/** Agents in a world, and nodes in a graph. */
export const MAX_AGENTS = 1_000_000;

/** The width of a map times its height. */
export const MAX_MAP_TILES = 4_000_000;
