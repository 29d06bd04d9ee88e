import { disc, type Pen } from '../../../../viewer/app/map/baseMap.js';

/* Each piece is seen from above, as shapes in a tile that runs from -50 to 50 both ways. */

type Slab = readonly [
  colour: string,
  x: number,
  y: number,
  width: number,
  height: number,
  corner: number,
];
type Disc = readonly [colour: string, x: number, y: number, radius: number];
type Furniture = readonly (Slab | Disc)[];

const OAK = '#c29463';
const WALNUT = '#946842';
const PINE = '#dab583';
const LINEN = '#fffaf0';
const STEEL = '#b4bcbb';
const IRON = '#4d4844';
const WATER = '#9cc8d6';
const LEAF = '#7fa566';
const BRICK = '#c9765a';
const TEAL = '#6f9f98';
const GOLD = '#e0b458';

const across = (colours: readonly string[], y: number, width: number, height: number): Slab[] =>
  colours.map((colour, index) => {
    const pitch = 76 / colours.length;
    return [colour, -38 + index * pitch + (pitch - width) / 2, y, width, height, 2];
  });

const seat = (half: number, dark: string, light: string): Furniture => [
  [dark, -half, -34, 2 * half, 66, 14],
  [light, 13 - half, -14, 2 * half - 26, 46, 7],
];

/** The first whose name fits is drawn. */
// prettier-ignore
const PIECES: readonly (readonly [RegExp, Furniture])[] = [
  [/\btree|树/, [['#6b9457', 0, 0, 72], [LEAF, -16, -14, 48], [LEAF, 26, 8, 34], ['#9bbb7c', -24, -26, 24], ['#8fb272', 22, -30, 18]]],
  [/garden|plot|plant|flower|花/, [['#a07c58', -46, -42, 92, 84, 10], [LEAF, -22, -18, 14], [LEAF, 22, -18, 14], [LEAF, -22, 20, 14], [LEAF, 22, 20, 14], [GOLD, 22, -18, 6], [BRICK, -22, 20, 6]]],
  [/fountain|pond|\bwell\b|泉/, [['#cfc7b6', 0, 0, 88], [WATER, 0, 0, 72], ['#c2e0e8', 0, 0, 40], ['#cfc7b6', 0, 0, 16], [LINEN, 0, 0, 7]]],
  [/\bbed\b|\bcot\b|床/, [[WALNUT, -42, -52, 84, 112, 9], [LINEN, -36, -44, 72, 98, 7], ['#eadfcb', -24, -38, 48, 22, 8], ['#8ba7bf', -36, -8, 72, 62, 6], ['#aec3d4', -36, -8, 72, 13, 2]]],
  [/shower|bath(?!room)|淋浴/, [[LINEN, -44, -44, 88, 88, 12], [WATER, -35, -35, 70, 70, 8], [LINEN, 0, 0, 8], [STEEL, -5, -42, 10, 22, 4]]],
  [/toilet|马桶/, [[STEEL, -28, -42, 56, 24, 6], [STEEL, -24, -24, 48, 64, 24], [LINEN, -20, -22, 40, 58, 20], [WATER, -11, -8, 22, 32, 11]]],
  [/sink|basin|水槽/, [[STEEL, -40, -32, 80, 64, 11], [LINEN, -37, -29, 74, 58, 9], [WATER, -26, -14, 52, 36, 14], [IRON, -4, -28, 8, 22, 4]]],
  [/stove|oven|cook|toaster|炉/, [['#d9d5cc', -42, -42, 84, 84, 8], [IRON, -19, -19, 14], [IRON, 19, -19, 14], [IRON, -19, 19, 14], [IRON, 19, 19, 14], [BRICK, 19, -19, 7]]],
  [/fridge|refrigerator|冰箱/, [[STEEL, -37, -41, 74, 82, 9], ['#f1f5f3', -34, -38, 68, 62, 7], [IRON, 8, 30, 20, 5, 2]]],
  [/book|书架/, [[WALNUT, -46, -28, 92, 56, 5], ...across([BRICK, TEAL, GOLD, LINEN, '#8ba7bf', BRICK], -20, 10, 40)]],
  [/shelf|closet|wardrobe|cupboard|柜/, [[OAK, -46, -28, 92, 56, 5], ...across([LINEN, TEAL, GOLD], -15, 19, 30)]],
  [/piano|harp|guitar|琴/, [[IRON, -48, -36, 96, 66, 7], [LINEN, -42, 2, 84, 24, 2], ...across([IRON, IRON, IRON, IRON, IRON, IRON], 2, 5, 14)]],
  [/easel|画/, [[WALNUT, -5, -44, 10, 88, 3], [LINEN, -34, -30, 68, 52, 3], [BRICK, -12, -8, 11], [TEAL, 11, 2, 10]]],
  [/board|黑板/, [[OAK, -62, -34, 124, 46, 4], ['#4f6b5e', -56, -29, 112, 36, 2], [LINEN, -42, -19, 52, 4, 2], [LINEN, -42, -7, 32, 4, 2]]],
  [/workbench|tool/, [[PINE, -56, -32, 112, 64, 5], [WALNUT, -34, -4, 42, 8, 3], [IRON, 2, -16, 13, 32, 3], [STEEL, 36, 10, 10]]],
  [/desk|computer|书桌/, [[OAK, -46, -32, 92, 60, 6], [LINEN, -30, -20, 30, 36, 2], [TEAL, 24, -10, 10]]],
  [/counter|\bbar\b/, [[WALNUT, -54, -32, 108, 64, 6], [PINE, -50, -28, 100, 46, 4], [LINEN, -22, -6, 10], [STEEL, 10, -18, 28, 24, 4]]],
  [/table|桌/, [[WALNUT, -58, -15, 116, 30, 9], [WALNUT, -15, -58, 30, 116, 9], [OAK, 0, 0, 44], [PINE, 0, 0, 38], [LINEN, 0, 0, 12], [BRICK, 0, 0, 5]]],
  [/sofa|couch|沙发/, seat(52, '#588780', '#82b0a9')],
  [/bench|长椅/, [[IRON, -42, -26, 8, 52, 2], [IRON, 34, -26, 8, 52, 2], [OAK, -54, -24, 108, 14, 4], [OAK, -54, -7, 108, 14, 4], [OAK, -54, 10, 108, 14, 4]]],
  [/chair|seat|stool|椅/, seat(35, '#b56549', '#d98f73')],
];

const CRATE: Furniture = [
  [OAK, -30, -30, 60, 60, 8],
  [PINE, -22, -22, 44, 44, 4],
];

const byName = new Map<string, Furniture>();

/** Draws an object on a tile, with a pen that measures in tiles. */
export function drawFurniture(pen: Pen, name: string, x: number, y: number): void {
  const piece =
    byName.get(name) ?? PIECES.find(([names]) => names.test(name.toLowerCase()))?.[1] ?? CRATE;
  byName.set(name, piece);
  pen.save();
  pen.translate(x + 0.5, y + 0.5);
  pen.scale(0.01, 0.01);
  pen.translate(5, 8);
  drawShape(pen, piece[0]!, 'rgb(70 50 25 / 0.17)');
  pen.translate(-5, -8);
  for (const shape of piece) drawShape(pen, shape, shape[0]);
  pen.restore();
}

function drawShape(pen: Pen, shape: Slab | Disc, colour: string): void {
  if (shape.length === 4) return disc(pen, { x: shape[1], y: shape[2] }, shape[3], colour);
  const [, x, y, width, height, corner] = shape;
  pen.fillStyle = colour;
  pen.beginPath();
  pen.roundRect(x, y, width, height, corner);
  pen.fill();
}
