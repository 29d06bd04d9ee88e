/** The simulated time of day: step `n` falls `n * secondsPerStep` after `start`. */
export interface Calendar {
  /** A local time with no zone, such as `2031-05-12T06:00:00`. */
  readonly start: string;
  readonly secondsPerStep: number;
}
