import { createRandom, type Random } from '../../domain/random.js';

const words = (text: string): string[] => text.trim().split(/\s+/);

/** They suit any gender, because they are given to people whose gender is set elsewhere. */
const GIVEN_NAMES = words(`
  Addison Adair Ainsley Akira Alex Amal Andrea Arden Ari Ariel Aubrey Avery Bailey Bellamy Blair Cameron
  Carey Casey Charlie Chidi Corin Dana Darcy Devon Drew Eden Ellis Emery Emlyn Farah Finley Florian
  Frankie Gale Hadley Harper Haru Hilary Imani Indra Jamie Jesse Jordan Jules Kai Keegan Kendall Kiran
  Lane Leslie Lindsay Logan Lonnie Lucian Marley Merritt Micah Morgan Nico Nuri Oakley Parker Quinn Reese
  Remy Riley Robin Rory Sasha Shay Sidney Sol Tatum Taylor Teagan Toni Tracy Val Yael Yuki`);

const ROOTS = words(`
  Alder Amber Apple Ash Badger Barley Birch Briar Brook Candle Cherry Cinder Copper Crane Dew Dove Elder
  Ember Fallow Fern Finch Flint Fox Goose Hare Haw Heather Holly Honey Ivy Kestrel Lark Maple Marl Meadow
  Mistle Moon Nettle Oak Otter Pebble Plum Quill Raven Reed Rush Sedge Silver Sparrow Thorn Willow Yew`);

const FAMILY_ENDINGS = words(`
  bank beck bloom bough bright by cott croft down field gate grove hart ley lock low man more row shaw
  smith stone weather well wright`);

const PLACE_ENDINGS = words(
  'bourne bridge bury combe dale den ford ham haven holt hurst mead mere stead ton wick',
);

const QUARTERS = words('Upper Lower Great Little North South East West Old New');

export const givenName = (random: Random): string => random.pick(GIVEN_NAMES);

export const familyName = (random: Random): string =>
  random.pick(ROOTS) + random.pick(FAMILY_ENDINGS);

/** A prime that shares no factor with the number of names, so that multiplying by it permutes them. */
const NAME_STRIDE = 7919;

/** Gives a name for each index, with no two alike among the first two million. */
export function distinctNames(): (index: number) => string {
  const random = createRandom('invented names');
  const givens = random.shuffle(GIVEN_NAMES);
  const all = ROOTS.flatMap((root) => FAMILY_ENDINGS.map((ending) => root + ending));
  const families = random.shuffle([...new Set(all)]);
  const count = givens.length * families.length;
  return (index) => {
    const [round, pair] = [Math.floor(index / count), (index * NAME_STRIDE) % count];
    const initial = round === 0 ? [] : [`${String.fromCharCode(64 + round)}.`];
    const family = families[Math.floor(pair / givens.length)];
    return [givens[pair % givens.length], ...initial, family].join(' ');
  };
}

/** An endless list of different names for districts, the plainest first. */
export function* districtNames(random: Random): Generator<string, never> {
  const plain = random.shuffle(ROOTS.flatMap((root) => PLACE_ENDINGS.map((end) => root + end)));
  yield* plain;
  for (const quarter of QUARTERS) for (const name of plain) yield `${quarter} ${name}`;
  for (let ward = 1; ; ward++) for (const name of plain) yield `${name} Ward ${ward}`;
}
