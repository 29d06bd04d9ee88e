import { isRecord } from '../../../../domain/patch.js';
import { speechOf } from '../../../../domain/faces.js';
import { clamp, phrase } from '../lib/format.js';

const GOLDEN_ANGLE = 137.508;
const AGAINST = [44, 110, 160];
const NEUTRAL = [214, 204, 186];
const FOR = [196, 78, 36];

const colours: string[] = [];

export const colourOf = (agent: number): string => (colours[agent] ??= mix(agent));

/** Neighbours by id get colours far apart. */
function mix(agent: number): string {
  const hue = Math.round((12 + agent * GOLDEN_ANGLE) % 360);
  const isGlaring = hue > 45 && hue < 190;
  return `hsl(${hue} ${[62, 48, 56][agent % 3]}% ${[48, 42, 56][agent % 3]! - (isGlaring ? 11 : 0)}%)`;
}

export function stanceOf(face: unknown): number | undefined {
  return isRecord(face) && typeof face.stance === 'number' ? face.stance : undefined;
}

/** A face with a `stance` from -1 to 1 is coloured by it, and any other by who it is. */
export function colourFor(agent: number, face: unknown): string {
  const stance = stanceOf(face);
  if (stance === undefined) return colourOf(agent);
  const share = clamp(Math.abs(stance), 0, 1) ** 0.75;
  const end = stance < 0 ? AGAINST : FOR;
  return `rgb(${NEUTRAL.map((part, at) => Math.round(part + (end[at]! - part) * share)).join(' ')})`;
}

const FRESH_STEPS = 2;

/** A post stays on a face until the next. Where it names its `step`, it is spoken only while fresh. */
export function isSpeaking(face: unknown, step: number): boolean {
  const posted = isRecord(face) && isRecord(face.post) ? face.post.step : undefined;
  return (
    speechOf(face) !== undefined && !(typeof posted === 'number' && step - posted > FRESH_STEPS)
  );
}

const DRAWN_APART = ['says', 'post', 'emoji', 'hash'];

/** What someone is doing, or else all that their face shows. */
export function activityOf(face: unknown): string {
  if (!isRecord(face)) return phrase(face);
  if (typeof face.activity === 'string') return face.activity;
  return phrase(
    Object.fromEntries(Object.entries(face).filter(([key]) => !DRAWN_APART.includes(key))),
  );
}

const graphemes = new Intl.Segmenter();
const firstOf = new Map<string, string | undefined>();

export function emojiOf(face: unknown): string | undefined {
  if (!isRecord(face) || typeof face.emoji !== 'string') return undefined;
  if (!firstOf.has(face.emoji))
    firstOf.set(face.emoji, graphemes.segment(face.emoji).containing(0)?.segment);
  return firstOf.get(face.emoji);
}
