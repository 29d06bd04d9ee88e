import { currentReading, withReading } from './reading.js';

const printed = new Set<string>();

/**
 * Tells the user, on stderr, how a file was read. A world file reads its own files, so no caller
 * could do it. A study reads a file for each condition, so of the messages with one `key`, only the
 * first is printed. A list is a message of several lines.
 */
export function notify(message: string | readonly string[], key = String(message)): void {
  if (printed.has(key) || currentReading().isStored) return;
  printed.add(key);
  // Names from a file must not reach a terminal as escape sequences.
  const lines = [message].flat().map((line) => line.replace(/\p{Cc}/gu, ' '));
  process.stderr.write(`${lines.join('\n')}\n`);
}

const printWarning = (message: string): void => notify(`Warning: ${message}`);

/** Says that a file may not have been read as it was meant. */
export function warnOfFile(message: string): void {
  const { warn = printWarning, isStored } = currentReading();
  if (!isStored) warn(message);
}

/** Adds the warnings about the files that `read` reads to those of its result. */
export async function withFileWarnings<Result extends { readonly warnings?: readonly string[] }>(
  read: () => Promise<Result>,
): Promise<Result> {
  const found: string[] = [];
  let isOver = false;
  // A world file can read more files later, in a turn.
  const warn = (message: string): void =>
    isOver ? printWarning(message) : void found.push(message);
  try {
    const result = await withReading({ ...currentReading(), warn }, read);
    return { ...result, warnings: [...new Set([...found, ...(result.warnings ?? [])])] };
  } catch (error) {
    // They may explain the error.
    found.forEach(printWarning);
    throw error;
  } finally {
    isOver = true;
  }
}
