import { log, log10, logOfComplement } from './log.js';
import { power } from './power.js';

/** Arithmetic that gives the same last digit on every version of Node, unlike `**` and `Math`. */
export const stableMath = Object.freeze({ power, log, log10, logOfComplement });
