/** A failure that users can act on. Its message is shown as it is, with no stack trace. */
export class MetropolisError extends Error {
  override readonly name: string = 'MetropolisError';
}

/** Bad input. The message names the file, the place and the remedy. */
export class InputError extends MetropolisError {
  override readonly name = 'InputError';
}

/** An agent or a world broke a rule of the engine, which fails the step. */
export class RuleError extends MetropolisError {
  override readonly name = 'RuleError';
}

/** The run cannot go on for now (budget, quota, a lost server), and can be resumed. */
export class PauseError extends MetropolisError {
  override readonly name = 'PauseError';
}

/** The process that ran a turn's code died. The turn is taken again, with the replies that it has. */
export class LostTurnError extends MetropolisError {
  override readonly name = 'LostTurnError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Checks an invariant of the engine, in production too. */
export function assert(condition: unknown, invariant: string): asserts condition {
  if (!condition) throw new Error(`Invariant broken: ${invariant}`);
}

/** Gives a value that an invariant says is there. Use it in place of a `!` that needs a reason. */
export function required<Value>(value: Value | undefined | null, invariant: string): Value {
  assert(value !== undefined && value !== null, invariant);
  return value;
}

/** The `default` of a switch over a union. It stops compiling when the union gains a case. */
export function assertNever(value: never): never {
  throw new Error(`Invariant broken: no case handles ${JSON.stringify(value)}`);
}
