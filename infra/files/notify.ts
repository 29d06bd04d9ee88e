import { currentReading } from './reading.js';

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
