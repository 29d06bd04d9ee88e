/** With more choices, or more mentions of one, the search would take longer than it is worth. */
const MAX_CHOICES = 50;
const MAX_MENTIONS = 20;

/** A choice such as `A` or `no` is also a part of many words. */
const WORD_CHARACTER = /[\p{sc=Latin}\p{sc=Cyrillic}\p{sc=Greek}\d]/u;

interface Mention {
  readonly choice: string;
  readonly at: number;
}

export type OrderFinder = (choices: readonly unknown[]) => readonly unknown[];

/** `orderShown` for one prompt. Fields in a row often share their choices, which it searches for once. */
export function orderFinder(prompt: string): OrderFinder {
  let last: readonly unknown[] = [];
  let order = last;
  return (choices) => {
    const isSame = choices.length === last.length && choices.every((one, at) => one === last[at]);
    if (!isSame) order = orderShown(choices, prompt);
    last = choices;
    return order;
  };
}

/**
 * The choices in the order in which a prompt lists them. A world may shuffle them there and leave
 * its schema as it is. A prompt may also name some elsewhere, so the list is taken to be the shortest
 * passage that has them all. Where there is none, the order is the schema's.
 */
export function orderShown(choices: readonly unknown[], prompt: string): readonly unknown[] {
  const names = choices.filter((choice) => typeof choice === 'string').filter(Boolean);
  if (names.length < choices.length || names.length > MAX_CHOICES) return choices;
  const mentions = names.flatMap((choice) => mentionsOf(choice, prompt));
  // Of `Agree` and `Agree strongly` at one place, only the longer is meant.
  mentions.sort((a, b) => a.at - b.at || b.choice.length - a.choice.length);

  const latest = new Map<string, number>();
  let order = choices;
  let shortest = Infinity;
  let readTo = 0;
  for (const { choice, at } of mentions) {
    if (at < readTo) continue;
    readTo = at + choice.length;
    // A map keeps the order of insertion, which is then the order in the prompt.
    latest.delete(choice);
    latest.set(choice, at);
    const [start = at] = latest.values();
    if (latest.size < names.length || readTo - start > shortest) continue;
    shortest = readTo - start;
    order = [...latest.keys()];
  }
  return order;
}

/** The last few, because a question ends its prompt. */
function mentionsOf(choice: string, prompt: string): Mention[] {
  const isInWord = (at: number): boolean =>
    WORD_CHARACTER.test(prompt.charAt(at - 1)) && WORD_CHARACTER.test(prompt.charAt(at));
  const mentions: Mention[] = [];
  for (let at = prompt.indexOf(choice); at >= 0; at = prompt.indexOf(choice, at + choice.length))
    if (!isInWord(at) && !isInWord(at + choice.length)) mentions.push({ choice, at });
  return mentions.slice(-MAX_MENTIONS);
}
