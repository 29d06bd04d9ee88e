// Prints how many iterations of `compute` take a millisecond of CPU time.
import { compute } from './compute.js';

const ITERATIONS = 2e8;
/** As in a turn, since V8 compiles a long loop differently. */
const ITERATIONS_PER_CALL = 100_000;

const before = process.cpuUsage();
for (let done = 0, value = 1; done < ITERATIONS; done += ITERATIONS_PER_CALL)
  value = compute(value, ITERATIONS_PER_CALL);
console.log(ITERATIONS / (process.cpuUsage(before).user / 1000));
