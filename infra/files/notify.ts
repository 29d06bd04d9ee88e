const printed = new Set<string>();

/**
 * Tells the user, on stderr, how a file was read. A world file reads its own files, so no caller
 * could do it. A study reads a file for each condition, so each message is printed once.
 */
export function notify(message: string): void {
  if (printed.has(message)) return;
  printed.add(message);
  // Names from a file must not reach a terminal as escape sequences.
  process.stderr.write(`${message.replace(/\p{Cc}/gu, ' ')}\n`);
}
