import type { ChatRequest } from '../../../../domain/model.js';
import type { Random } from '../../../../domain/random.js';

/*
 * The offline model's replies. It moves toward the scores in the feed that are near its own, and
 * passes news on. It shows the machinery, and is no finding about people.
 */

/** Scores further away than this are ignored. */
const OPEN_TO = 35;
const PULL = 0.4;
const RETELL_CHANCE = 0.8;
const HEARSAY = 'Word is: ';
const MAX_NEWS_LENGTH = 160;

/** From against to for. */
const OPINIONS = [
  ['This would be a serious mistake.', 'I am firmly against it.', 'Count me out, for good.'],
  ['I doubt that it would work.', 'The costs look larger than the gains.', 'I lean toward no.'],
  ['I can see both sides.', 'I have yet to make up my mind.', 'I need to hear more first.'],
  ['It seems worth a try.', 'The gains look larger than the costs.', 'I lean toward yes.'],
  ['It is high time for this.', 'I am all for it.', 'This has my full support.'],
];

export function improvise({ purpose, messages }: ChatRequest, random: Random): string | undefined {
  if (purpose !== 'weigh' && purpose !== 'post') return undefined;
  const prompt = messages.map(({ content }) => content).join('\n');
  const own = Number(/^Your score: (\d+)$/m.exec(prompt)?.[1] ?? 50);
  const score = purpose === 'weigh' ? swayed(own, prompt, random) : own;
  const news = random.chance(RETELL_CHANCE) ? newsIn(prompt) : undefined;
  const opinion = random.pick(OPINIONS[Math.min(4, Math.floor(score / 20))]!);
  const text = news ? `${opinion} ${HEARSAY}${news.slice(0, MAX_NEWS_LENGTH)}` : opinion;
  return JSON.stringify(purpose === 'weigh' ? { thought: text, score } : { post: text });
}

function swayed(own: number, prompt: string, random: Random): number {
  const near = [...prompt.matchAll(/^- score (\d+),/gm)]
    .map(([, score]) => Number(score) - own)
    .filter((gap) => Math.abs(gap) <= OPEN_TO);
  const pull = (PULL * near.reduce((sum, gap) => sum + gap, 0)) / Math.max(1, near.length);
  return Math.max(0, Math.min(100, Math.round(own + pull) + random.integer(-2, 2)));
}

/** The latest message from outside, or else what a post or its own thought has from hearsay. */
function newsIn(prompt: string): string | undefined {
  const [firstHand, secondHand] = [/^- news: "(.*)"$/gm, new RegExp(`${HEARSAY}(.*)"$`, 'gm')].map(
    (pattern) => [...prompt.matchAll(pattern)].at(-1)?.[1],
  );
  return (firstHand ?? secondHand)?.replace(/\\(.)/g, (_, mark: string) =>
    mark === 'n' ? ' ' : mark,
  );
}
