import { bisectLeft } from 'd3-array';
import { noteId } from '../../domain/causes.js';
import type { Noted } from '../../domain/events.js';
import type { Accounts, PlatformNotes } from '../worlds/platform/rules/spec.js';
import { byStep } from '../analysis/reader/steps.js';
import type { History } from '../runtime/history.js';
import { readAccounts, type StoredPlatform } from '../worlds/platform/scenario/storedAccounts.js';
import type { Follow, Latest, PostInfo } from './contract.js';
import { HttpError } from './http/error.js';
import { Mutex } from './mutex.js';
import type { StoredWorld } from '../scenarios/kind.js';
import { storedWorld } from '../scenarios/registry.js';

/** Posts, reactions, impressions and changes of follows together. */
const MAX_ENTRIES = 5_000_000;

const COUNTS = { like: 'likes', repost: 'reposts', reply: 'replies' } as const;
type Count = (typeof COUNTS)[keyof typeof COUNTS] | 'impressions';

/** With each count as the steps in which it rose. */
type IndexedPost = Omit<PostInfo, Count> & { readonly steps: Partial<Record<Count, number[]>> };

export interface PostFilter {
  readonly beforeStep: number;
  readonly limit: number;
  readonly search: string;
  readonly sort: 'newest' | Count;
}

/** The posts and follows of a platform's run. It reads the log as far as it is asked about. */
export class PlatformIndex {
  readonly #mutex = new Mutex();
  readonly #posts = new Map<string, IndexedPost>();
  /** By the id of its first post, the replies and reposts of each cascade, oldest first. */
  readonly #cascades = new Map<string, IndexedPost[]>();
  readonly #rootOf = new Map<string, string>();
  readonly #followChanges: { step: number; agent: number; followed: string; adds: boolean }[] = [];
  #firstAccounts: Accounts | undefined;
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
    const { accounts, initialFollows } = await this.#accounts();
    const followed = members.map(
      (_, id) => new Set(accounts[id] && initialFollows(id).map((other) => accounts[other]!.name)),
    );
    for (const change of this.#followChanges) {
      if (change.step >= step) break;
      followed[change.agent]![change.adds ? 'add' : 'delete'](change.followed);
    }
    return followed.flatMap((names, agent) =>
      [...names].flatMap((name): Follow[] => (ids.has(name) ? [[agent, ids.get(name)!]] : [])),
    );
  }

  /** The posts that begin a cascade, which are all but replies and reposts. */
  async posts({ beforeStep, limit, search, sort }: PostFilter): Promise<Latest<PostInfo>> {
    await this.#indexTo(beforeStep);
    const wanted = search.toLowerCase();
    const found = [...this.#posts.values()]
      .filter(({ kind, step }) => kind === 'post' && step < beforeStep)
      .filter(({ text }) => text.toLowerCase().includes(wanted))
      .map((post) => infoOf(post, beforeStep))
      .reverse();
    if (sort !== 'newest') found.sort((a, b) => b[sort] - a[sort]);
    return { items: found.slice(0, limit), more: found.length > limit };
  }

  /** The whole cascade that a post is part of, oldest first. */
  async cascade(id: string, beforeStep: number): Promise<PostInfo[]> {
    await this.#indexTo(beforeStep);
    const root = this.#posts.get(this.#rootOf.get(id) ?? id);
    if (!root)
      throw new HttpError(
        404,
        `Run "${this.history.run.id}" has no post "${id}" by step ${beforeStep}.`,
      );
    return [root, ...(this.#cascades.get(root.id) ?? [])]
      .filter(({ step }) => step < beforeStep)
      .map((post) => infoOf(post, beforeStep));
  }

  /** They hold the first follows. */
  async #accounts(): Promise<Accounts> {
    const { run, store } = this.history;
    return (this.#firstAccounts ??= await readAccounts(
      storedWorld(run.setup.source, (hash) => store.asset(hash)) as StoredWorld<StoredPlatform>,
    ));
  }

  /** Every agent must have taken the steps before `beforeStep`. */
  #indexTo(beforeStep: number): Promise<void> {
    return this.#mutex.run(async () => {
      if (beforeStep <= this.#indexedStep) return;
      const filter = { kinds: ['noted'], fromStep: this.#indexedStep, beforeStep } as const;
      for await (const { step, events } of byStep(this.history.events(filter))) {
        if (this.#entries > MAX_ENTRIES) {
          throw new HttpError(
            409,
            `The viewer holds this run's posts only up to step ${step}. For later ones, export its tables.`,
          );
        }
        for (const note of events.sort((a, b) => a.agent - b.agent)) this.#add(note);
        this.#indexedStep = step + 1;
      }
      this.#indexedStep = beforeStep;
    });
  }

  #add({ topic, agent, step, index, text, data }: Noted): void {
    const count = (id: string | null, key: Count): void => {
      const post = id === null ? undefined : this.#posts.get(id);
      if (!post) return;
      (post.steps[key] ??= []).push(step);
      this.#entries++;
    };
    const notes = { [topic]: data } as Partial<PlatformNotes>;
    if (notes.post) {
      const { kind, parent, root } = notes.post;
      const id = noteId(agent, step, index);
      const post = { id, kind, agent, step, text, parent: parent ?? undefined, steps: {} };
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
      this.#followChanges.push({
        step,
        agent,
        followed,
        adds: notes.follow!.change !== 'unfollow',
      });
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
