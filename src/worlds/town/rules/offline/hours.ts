import type { Random } from '../../../../../domain/random.js';
import { activityIn, ACTIVITIES, type StockActivity } from './activities.js';
import type { ParsedPrompt } from './parsedPrompt.js';

const IN_ORDER: readonly StockActivity[] = [
  ACTIVITIES.breakfast,
  ACTIVITIES.lunch,
  ACTIVITIES.dinner,
  ACTIVITIES.rising,
  ACTIVITIES.retiring,
];

/** The pieces of an hour, each at the spot that suits it. */
export function improvisePieces(prompt: ParsedPrompt, random: Random): unknown {
  const activity = prompt.value('Activity');
  const all = Object.values(ACTIVITIES);
  const stock =
    all.find(({ name }) => name[prompt.language] === activity) ??
    activityIn(activity) ??
    all.findLast(({ category }) => category === prompt.value('Category'))!;
  const minutes = Number(prompt.value('Minutes'));
  const ordered = IN_ORDER.includes(stock);
  const menu = ordered ? stock.pieces : random.shuffle(stock.pieces);
  const count = Math.max(
    Math.ceil(minutes / 15),
    Math.min(menu.length, Math.floor(minutes / (ordered ? 8 : 12))),
  );

  const spots = prompt.choices('pieces', 'spot');
  const given = prompt.value('Name').split(' ')[0]!;
  // A room with somebody else's name on it is theirs.
  const proper = spots.filter((spot) => !/^\p{Lu}[^:]*['’]s /u.test(spot) || spot.includes(given));
  const allowed = proper.length > 0 ? proper : spots;
  const roomOf = (spot: string): string => spot.split(': ')[0]!;
  const suited = menu.map(({ spot }) => allowed.filter((each) => spot.test(each)));
  // Most of the hour is spent in the room that suits most of it.
  const worth = (name: string): number =>
    suited.filter((fitting) => fitting.some((spot) => spot.startsWith(`${name}: `))).length * 2 +
    Number(suited.flat().includes(name));
  const rooms = [...new Set(allowed.map(roomOf))];
  const worths = rooms.map(worth);
  const room = rooms[worths.indexOf(Math.max(...worths))]!;

  // Away from home there are seldom desks for all.
  const table = allowed.find((spot) => spot.startsWith(`${room}: `) && spot.endsWith('table'));
  const deskless =
    prompt.value('Your room') === '' &&
    allowed.includes(room) &&
    (stock === ACTIVITIES.studying || random.chance(0.7));

  let left = minutes;
  const pieces = Array.from({ length: count }, (_, index) => {
    const item = ordered ? Math.min(index, menu.length - 1) : index % menu.length;
    const { emoji, name } = menu[item]!;
    const fitting = suited[item]!;
    const near = fitting.find((spot) => roomOf(spot) === room);
    const stays = (!ordered && stock !== ACTIVITIES.relaxing) || fitting.length === 0;
    const spot = near ?? (stays && allowed.includes(room) ? room : (fitting[0] ?? allowed[0]!));
    const rest = count - index - 1;
    const length = Math.min(
      15,
      Math.max(
        5,
        left - 15 * rest,
        Math.min(left - 5 * rest, Math.round(left / (rest + 1)) + random.integer(-3, 3)),
      ),
    );
    left -= length;
    return {
      activity: name[prompt.language],
      minutes: length,
      spot: deskless && spot.endsWith('desk') ? (table ?? room) : spot,
      emoji,
    };
  });
  return { pieces };
}
