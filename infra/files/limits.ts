export { MAX_AGENTS, MAX_MAP_TILES } from '../../domain/limits.js';

const MEGABYTE = 2 ** 20;

/** Any file that is read whole. Traces and recordings are streamed, and may be of any size. */
export const MAX_FILE_BYTES = 64 * MEGABYTE;

/** Changing the line ends of more would fill the heap. */
export const MAX_LINES = 5_000_000;

/** YAML is parsed some fifty times slower than JSON. */
export const MAX_YAML_BYTES = 4 * MEGABYTE;

/** One step of a trace, or one agent's movement. */
export const MAX_ENTRY_BYTES = 256 * MEGABYTE;

/** The memory that parsing a YAML file may take, in units of about 120 bytes. */
export const MAX_YAML_COST = 3_000_000;

/** The values and keys of a JSON document. By the memory that it takes, a list, an object or a
 * key that is new counts as about five. */
export const MAX_JSON_VALUES = 5_000_000;

/** The ties of a network file. Any other table has at most a row for each agent. */
export const MAX_TIES = 2_000_000;

/** The Excel library slows with the square of the rows, and overflows its stack at some 700,000. */
export const MAX_SHEET_ROWS = 200_000;

/** The cells of any table, empty ones too. */
export const MAX_TABLE_CELLS = 5_000_000;

/** Lists, mappings or XML elements inside each other. */
export const MAX_NESTING = 64;

/** The values that a YAML file's aliases stand for, all told. */
export const MAX_ALIASED_VALUES = 100_000;

/** The highest step of a trace: over a year of 10 s steps. */
export const MAX_TRACE_STEP = 4_000_000;

export const formatMegabytes = (bytes: number): string => `${Math.ceil(bytes / MEGABYTE)} MB`;
