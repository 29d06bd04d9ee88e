import { DrizzleQueryError } from 'drizzle-orm';
import { InputError, MetropolisError, messageOf } from '../../../domain/errors.js';
import { meansFullDisk, storeErrors } from '../errors.js';

const LOST_CODES =
  /^(08...|57P0[1235]|53300|40001|40P01|25P03|E(CONN\w+|PIPE|TIMEDOUT|AGAIN|NOENT|NOTFOUND|AI_AGAIN|HOSTUNREACH|NETUNREACH))$/;
const LOST_MESSAGES =
  /Connection terminated|not queryable|timeout expired|timeout exceeded|after calling end|socket disconnected/;

/** Drizzle's wrapper quotes every parameter, which can be megabytes of prompts. */
export function unwrap(error: unknown): unknown {
  return error instanceof DrizzleQueryError ? error.cause : error;
}

export function codeOf(error: unknown): string {
  return (error as { code?: string } | undefined)?.code ?? '';
}

/** Whether the same operation may work on a new connection. */
export function isTransient(error: unknown): boolean {
  if (error instanceof MetropolisError) return false;
  return LOST_CODES.test(codeOf(error)) || LOST_MESSAGES.test(messageOf(error));
}

export function reasonOf(error: unknown): string {
  return messageOf(error) || codeOf(error);
}

/** Turns what the database reports into a message for users. Faults of the program pass through. */
export function explain(error: unknown, store: string): unknown {
  if (!(error instanceof Object && 'severity' in error)) return error;
  if (codeOf(error) === '53100' || meansFullDisk(messageOf(error))) {
    return storeErrors.fullDisk(store);
  }
  return new MetropolisError(`An operation on ${store} failed: ${messageOf(error)}.`);
}

export function explainConnecting(error: unknown, store: string): Error {
  if (error instanceof MetropolisError) return error;
  const [code, reason] = [codeOf(error), reasonOf(error)];
  const failed = `Cannot connect to ${store}: ${reason}.`;
  if (
    /certificate|SSL|TLS|encryption/i.test(reason) ||
    (error as { syscall?: string }).syscall === 'open'
  ) {
    return new InputError(`${failed} Check sslmode and sslrootcert in the URL.`);
  }
  if (code.startsWith('28') || reason.includes('SASL')) {
    return new InputError(`${failed} Check the user and the password, in the URL or PGPASSWORD.`);
  }
  if (code === '3D000') return new InputError(`${failed} Create it first, with createdb.`);
  return new MetropolisError(`${failed} Check that it is running, and that --store is right.`);
}
