import type { TownMail } from '../rules/spec.js';

/** What a player's input does. `who` is its audience in words. Other mail has its verb's sentence. */
export function describeOrder(mail: TownMail, who: string): string | undefined {
  if (mail.type === 'walk') return `Have ${who} walk to (${mail.to.x}, ${mail.to.y})`;
  if (mail.type !== 'say') return undefined;
  return `Have ${who} say “${mail.text}”${mail.to === undefined ? '' : ` to ${mail.to}`}`;
}
