import { floorPlanOf, type FloorPlan } from '../map/floorPlan.js';

/** A floor plan with the size of its drawing. */
export interface Template {
  readonly plan: FloorPlan;
  readonly width: number;
  readonly height: number;
}

const LEGEND = {
  b: { name: 'bed' },
  s: { name: 'shower' },
  w: { name: 'toilet' },
  v: { name: 'sink' },
  k: { name: 'stove' },
  f: { name: 'fridge', capacity: 2 },
  t: { name: 'table', capacity: 4 },
  T: { name: 'table', capacity: 8 },
  o: { name: 'sofa', capacity: 3 },
  d: { name: 'desk' },
  h: { name: 'bookshelf', capacity: 2 },
  l: { name: 'shelf', capacity: 2 },
  c: { name: 'counter', capacity: 3 },
  x: { name: 'workbench', capacity: 2 },
  q: { name: 'blackboard' },
  n: { name: 'bench', capacity: 3 },
  u: { name: 'fountain', capacity: 6 },
  y: { name: 'tree', capacity: 2 },
};

function template(labels: Readonly<Record<string, string>>, drawing: string): Template {
  const rows = drawing.trim().split(/\s+/);
  const plan = floorPlanOf({ drawing: rows, labels }, LEGEND, 'A generated building');
  return { plan, width: rows[0]!.length, height: rows.length };
}

/** The buildings that every district has, by the last word of their names, in the order laid out. */
export const PUBLIC_BUILDINGS = {
  Café: template(
    { 1: 'dining room', 2: 'kitchen' },
    `########+#######
     #k.f#....1.....#
     #...#c..t...t..#
     #.2.+..........#
     #...#c...T.....+
     #v..#..........#
     #l.l#..t...t..o#
     ########+#######`,
  ),
  Office: template(
    { 1: 'open office', 2: 'meeting room' },
    `######+##########
     #l...........#.h#
     #.d..d..d..d.#..#
     +.....1......+.2#
     #.d..d..d..d.#..#
     #............#T.#
     #f.t........l#..#
     ######+##########`,
  ),
  Park: template(
    { 1: 'lawn' },
    `y....y....y....y....y
     .....................
     ...n......1......n...
     y...................y
     ..........u..........
     ...n.............n...
     .......t.....t.......
     y....y....y....y....y`,
  ),
  Stores: template(
    { 1: 'shop', 2: 'stockroom' },
    `#####+#########
     #.........#l.l#
     #.l..l..l.#...#
     +....1....+.2.#
     #.l..l..l.#...#
     #.........#d..#
     #c.......f#..l#
     #####+#########`,
  ),
  Inn: template(
    { 1: 'bar' },
    `######+######
     #o..........#
     #..t..1..t..#
     +...........#
     #.....T.....#
     #...........#
     #.c..c..l..f#
     #########+###`,
  ),
  School: template(
    { 1: 'classroom', 2: 'staff room' },
    `######+###########
     #..q.....d..#d..d#
     #...........#....#
     #.t..t..t...+..2.#
     #.....1.....#....#
     #.t..t..t..h#t..f#
     ######+###########`,
  ),
  Library: template(
    { 1: 'reading room' },
    `#######+#######
     #h..h.....h..h#
     #......1......#
     +..t.......t..+
     #.............#
     #c..d..d..o..h#
     ###############`,
  ),
  Clinic: template(
    { 1: 'waiting room', 2: 'surgery' },
    `####+###########
     #n.....n#d....v#
     #...1...#......#
     #.......+..2...#
     #.......#......#
     #c.....n#l....d#
     ####+###########`,
  ),
  Workshop: template(
    { 1: 'workroom' },
    `#######+#######
     #l..x.....x..l#
     #......1......#
     +.............#
     #...x.....x...#
     #d..........tv#
     #######+#######`,
  ),
};

export type PublicBuilding = keyof typeof PUBLIC_BUILDINGS;

const ORDINALS = ['first', 'second', 'third', 'fourth', 'fifth', 'sixth', 'seventh', 'eighth'];
export const MAX_HOUSEHOLD = ORDINALS.length;

/** The name of one of a house's `count` bedrooms. */
export const bedroomName = (index: number, count: number): string =>
  count === 1 ? 'bedroom' : `${ORDINALS[index]} bedroom`;

function house(count: number): Template {
  const indexes = [...Array(count).keys()];
  const bedrooms = Object.fromEntries(indexes.map((at) => [at, bedroomName(at, count)]));
  const further = count - 1;
  return template(
    { ...bedrooms, B: 'bathroom', K: 'kitchen' },
    `#####${'####'.repeat(count)}
     #${indexes.map((at) => `b.${at}#`).join('')}s.w#
     #${'d..#'.repeat(count)}B.v#
     #${'#+##'.repeat(count)}#+##
     #kf.K${'....'.repeat(further)}..o#
     #v.${count > 4 ? 'T' : 't'}${'....'.repeat(further)}....#
     ####+${'####'.repeat(count)}`,
  );
}

/** By the number of bedrooms, from one. */
export const HOUSES = ORDINALS.map((_, index) => house(index + 1));
