import { bisectLeft } from 'd3-array';
import { containsWords } from '../../../../domain/text.js';
import type { RunNote } from '../../../../domain/measure.js';
import type { PlatformNotes } from '../rules/spec.js';
import { readNotes } from '../../../analysis/reader/notes.js';
import type { History } from '../../../runtime/history.js';
import { HttpError } from '../../../viewer/http/error.js';
import { Mutex } from '../../../viewer/mutex.js';
import type { Latest } from '../../../viewer/contract.js';
import type { Follow, PostInfo } from './contract.js';
import { readModeration } from './moderation.js';

/** Posts, reactions, impressions and changes of follows together. */
const MAX_ENTRIES = 5_000_000;

const COUNTS = { like: 'likes', repost: 'reposts', reply: 'replies' } as const;
type Count = (typeof COUNTS)[keyof typeof COUNTS] | 'impressions';

/** With each count as the steps in which it rose. */
type IndexedPost = Omit<PostInfo, Count | 'marks'> & {
  readonly steps: Partial<Record<Count, number[]>>;
};

interface FollowChange {
  readonly step: number;
  readonly agent: number;
  readonly followed: string;
  readonly kind: PlatformNotes['follow']['change'];
}

export interface PostFilter {
  readonly limit: number;
  readonly search: string;
  readonly sort: 'newest' | Count;
  readonly kinds: readonly PostInfo['kind'][];
  readonly agent?: number;
  /** Keeps only posts that are labelled or hidden at some time. */
  readonly marked: boolean;
}

/** The moment that is asked about, and the latest that the run has. */
export interface Moments {
  readonly beforeStep: number;
  readonly lastStep: number;
}

/** The posts and follows of a platform's run. It reads the log as far as it is asked about. */
export class PlatformIndex {
  readonly #mutex = new Mutex();
  readonly #posts = new Map<string, IndexedPost>();
  /** By the id of its first post, the replies and reposts of each cascade, oldest first. */
  readonly #cascades = new Map<string, IndexedPost[]>();
  readonly #rootOf = new Map<string, string>();
  readonly #followChanges: FollowChange[] = [];
  /** By agent, the names that it follows from the start. */
  #firstFollows: string[][] | undefined;
  #indexedStep: number;
  #entries = 0;

  constructor(private readonly history: History) {
    this.#indexedStep = history.started.step;
  }

  /** Who follows whom as a step starts. */
  async follows(step: number): Promise<Follow[]> {
    await this.#indexTo(step);
    const members = await this.history.members();
    const ids = new Map(members.map(({ name }, id) => [name, id]));
    const firstFollows = (this.#firstFollows ??= await this.#readFirstFollows());
    const followed = members.map((_, id) => new Set(firstFollows[id]));
    for (const change of this.#followChanges) {
      if (change.step >= step) break;
      followed[change.agent]![change.kind === 'unfollow' ? 'delete' : 'add'](change.followed);
    }
    return followed.flatMap((names, agent) =>
      [...names].flatMap((name): Follow[] => (ids.has(name) ? [[agent, ids.get(name)!]] : [])),
    );
  }

  async posts(filter: PostFilter, { beforeStep, lastStep }: Moments): Promise<Latest<PostInfo>> {
    const { limit, search, sort, kinds, agent, marked } = filter;
    await this.#indexTo(beforeStep);
    const withMarks = await this.#marker(lastStep);
    const found = [...this.#posts.values()]
      .filter(({ kind, step }) => kinds.includes(kind) && step < beforeStep)
      .filter((post) => agent === undefined || post.agent === agent)
      .filter(({ text }) => !search || containsWords(text, search))
      .map((post) => infoOf(post, beforeStep))
      .filter((post) => !marked || withMarks(post).marks)
      .reverse();
    if (sort !== 'newest') found.sort((a, b) => b[sort] - a[sort]);
    return { items: found.slice(0, limit).map(withMarks), more: found.length > limit };
  }

  /** The whole cascade that a post is part of, oldest first. */
  async cascade(id: string, { beforeStep, lastStep }: Moments): Promise<PostInfo[]> {
    await this.#indexTo(beforeStep);
    const root = this.#posts.get(this.#rootOf.get(id) ?? id);
    if (!root)
      throw new HttpError(
        404,
        `Run "${this.history.run.id}" has no post "${id}" by step ${beforeStep}.`,
      );
    const withMarks = await this.#marker(lastStep);
    return [root, ...(this.#cascades.get(root.id) ?? [])]
      .filter(({ step }) => step < beforeStep)
      .map((post) => withMarks(infoOf(post, beforeStep)));
  }

  /** Gives a function that adds to a post what moderation did to it. */
  async #marker(lastStep: number): Promise<(post: PostInfo) => PostInfo> {
    const marksOf = await readModeration(this.history, lastStep);
    const members = await this.history.members();
    const writingOf = ({ id, agent }: Pick<PostInfo, 'id' | 'agent'>) => ({
      id,
      author: members[agent]!.name,
    });
    return (post) => {
      const { kind, step, text } = post;
      const carried = post.original === undefined ? undefined : this.#posts.get(post.original);
      const root = this.#rootOf.get(post.id) ?? post.id;
      const original = carried && writingOf(carried);
      const marks = marksOf({ ...writingOf(post), kind, step, text, root, original });
      return marks.length > 0 ? { ...post, marks } : post;
    };
  }

  /** The kind gives them as initial notes, or in revision 1, the first turns note them. */
  async #readFirstFollows(): Promise<string[][]> {
    const follows: string[][] = [];
    const filter = { topic: 'follow', beforeStep: this.history.started.step + 1 };
    for await (const notes of readNotes(this.history, filter)) {
      for (const { agent, data } of notes) {
        const { change, rows } = data as PlatformNotes['follow'];
        if (change === 'initial') follows[agent] = rows.map(({ followed }) => followed);
      }
    }
    return follows;
  }

  /** Every agent must have taken the steps before `beforeStep`. */
  #indexTo(beforeStep: number): Promise<void> {
    return this.#mutex.run(async () => {
      if (beforeStep <= this.#indexedStep) return;
      const range = { fromStep: this.#indexedStep, beforeStep };
      for await (const notes of readNotes(this.history, range)) {
        const { step } = notes[0]!;
        if (this.#entries > MAX_ENTRIES) {
          throw new HttpError(
            409,
            `The viewer holds this run's posts only up to step ${step}. For later ones, export its tables.`,
          );
        }
        for (const note of notes) this.#add(note);
        this.#indexedStep = step + 1;
      }
      this.#indexedStep = beforeStep;
    });
  }

  #add({ id, topic, agent, step, text, data }: RunNote): void {
    const count = (id: string | null, key: Count): void => {
      const post = id === null ? undefined : this.#posts.get(id);
      if (!post) return;
      (post.steps[key] ??= []).push(step);
      this.#entries++;
    };
    const notes = { [topic]: data } as Partial<PlatformNotes>;
    if (notes.post && id) {
      const { kind, parent, root } = notes.post;
      const carried = kind === 'repost' && parent !== null ? this.#posts.get(parent) : undefined;
      const original = carried?.original ?? carried?.id;
      const post = {
        id,
        kind,
        agent,
        step,
        text,
        parent: parent ?? undefined,
        original,
        steps: {},
      };
      this.#posts.set(id, post);
      this.#entries++;
      if (root === null) return;
      this.#rootOf.set(id, root);
      if (!this.#cascades.has(root)) this.#cascades.set(root, []);
      this.#cascades.get(root)!.push(post);
    }
    if (notes.reaction) count(notes.reaction.post, COUNTS[notes.reaction.reaction]);
    for (const { post, original } of notes.impression?.rows ?? []) {
      count(post, 'impressions');
      count(original, 'impressions');
    }
    for (const { followed } of notes.follow?.rows ?? []) {
      this.#followChanges.push({ step, agent, followed, kind: notes.follow!.change });
      this.#entries++;
    }
  }
}

function infoOf({ steps, ...post }: IndexedPost, beforeStep: number): PostInfo {
  const by = (key: Count): number => bisectLeft(steps[key] ?? [], beforeStep);
  return {
    ...post,
    likes: by('likes'),
    reposts: by('reposts'),
    replies: by('replies'),
    impressions: by('impressions'),
  };
}
