import { isRecord } from './patch.js';

/* A face is any JSON. These read the few fields that mean the same in every world. */

export function isAsleep(face: unknown): boolean {
  if (!isRecord(face)) return false;
  return (
    face.asleep === true || (typeof face.activity === 'string' && /^sleep/.test(face.activity))
  );
}

/** The words in `says` or `post`, each a text or an object with a `text`. */
export function speechOf(face: unknown): string | undefined {
  const said = isRecord(face) ? (face.says ?? face.post) : undefined;
  const text = isRecord(said) ? said.text : said;
  return typeof text === 'string' && text !== '' ? text : undefined;
}
