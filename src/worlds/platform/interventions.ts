import { parseCause } from '../../../domain/causes.js';
import { InputError } from '../../../domain/errors.js';
import type { Intervention } from '../../../domain/intervention.js';
import { commandsIn, MODERATOR, RANKER, type PlatformCommand } from './rules/channels.js';
import { FEED_NAMES } from './rules/feeds.js';
import { NameIndex } from '../../../infra/files/nameIndex.js';
import {
  audience,
  entry,
  targeted,
  type WorldInterventions,
} from '../../scenarios/interventionFields.js';
import type { InterventionEntry } from '../../scenarios/interventions.js';
import { nameSchema, textSchema } from '../../scenarios/textSchema.js';
import type { StoredPlatform } from './scenario/storedAccounts.js';

const whichPosts = {
  post: nameSchema.optional().describe('The id of a post, such as n12.30.1.'),
  containing: textSchema.optional().describe('Words. It then holds for all posts that have them.'),
};

export const platformEntries = [
  targeted('seed-post', { text: textSchema }),
  entry('label-post', { ...whichPosts, label: textSchema }),
  entry('remove-post', whichPosts),
  targeted('ban-user', {}),
  entry('change-feed', { feed: textSchema, ...audience }),
] as const;

/** Turns the entries that only a platform understands into mail to its accounts and institutions. */
export class PlatformInterventions implements WorldInterventions {
  readonly noun = 'user';
  readonly #feeds: NameIndex<string>;

  constructor(spec: unknown) {
    const { feedFiles } = spec as StoredPlatform;
    const names = [...FEED_NAMES, ...Object.keys(feedFiles)];
    this.#feeds = new NameIndex(
      'feed',
      names.map((name) => [name, name]),
    );
  }

  resolve(entry: InterventionEntry, step: number, where: string): Intervention[] | undefined {
    const tell = (to: readonly string[], message: PlatformCommand): Intervention[] => [
      { step, kind: 'tell', to, message },
    ];
    const institution =
      'who' in entry && entry.who?.find((name) => name === MODERATOR || name === RANKER);
    if (institution)
      throw new InputError(`${where}: "${institution}" is no account. Name a user or a bot.`);
    switch (entry.do) {
      case 'seed-post':
        return tell(entry.who!, { type: 'post', text: entry.text });
      case 'label-post':
        return tell([MODERATOR], {
          type: 'label',
          label: entry.label,
          ...selectorOf(entry, step, where),
        });
      case 'remove-post':
        return tell([MODERATOR], { type: 'remove', ...selectorOf(entry, step, where) });
      case 'ban-user':
        return tell([MODERATOR], { type: 'ban', who: entry.who! });
      case 'change-feed': {
        const feed = this.#feeds.get(entry.feed, where);
        return tell([MODERATOR, RANKER], {
          type: 'feed',
          feed,
          ...(entry.who && { who: entry.who }),
        });
      }
      default:
        return undefined;
    }
  }
}

/** The post that a label or a removal names by its id. */
export function targetPost(intervention: Intervention): { id: string; topic: string } | undefined {
  if (intervention.kind !== 'tell') return undefined;
  const [command] = commandsIn({ mail: [{ id: '', message: intervention.message }] });
  const id = command && 'post' in command ? command.post : undefined;
  return id === undefined ? undefined : { id, topic: 'post' };
}

function selectorOf(
  { post, containing }: { post?: string; containing?: string },
  step: number,
  where: string,
): { post: string } | { containing: string } {
  if (post === undefined && containing !== undefined) return { containing };
  if (post === undefined || containing !== undefined)
    throw new InputError(`${where} needs one of "post", an id, and "containing", some words.`);
  const id = post.toLowerCase();
  const cause = parseCause(id);
  if (cause?.kind !== 'note') {
    throw new InputError(
      `${where}: "${post}" is no id of a post. Take a note_id from the posts table, such as n12.30.1, or give words with "containing".`,
    );
  }
  if (cause.step <= step) return { post: id };
  throw new InputError(
    `${where}: the post ${id} is written in step ${cause.step}, after this. Give that step or a later one, or give words with "containing".`,
  );
}
