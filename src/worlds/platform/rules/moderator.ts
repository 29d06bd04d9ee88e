import { defineAgent, type Agent } from 'metropolis';
import {
  commandsIn,
  MODERATOR,
  type Platform,
  type PlatformCommand,
  type PostSelector,
  type ModerationRules,
} from './channels.js';
import type { Revision } from './revisions.js';
import type { FeedPost, Writing } from './spec.js';

export const NO_RULES: ModerationRules = { banned: [], removed: [], labels: [], feeds: [] };

/** A step that no run reaches. */
export const NEVER = 2 ** 31 - 1;

/** The institution that turns interventions into rules, which every visit reads. */
export function moderator({ channels }: Platform): Agent<ModerationRules> {
  return defineAgent<ModerationRules>({
    start: () => NO_RULES,
    proceed(turn) {
      const commands = commandsIn(turn.view);
      const state = commands.reduce(withCommand, turn.state);
      const causes = commands.map(({ id }) => id);
      if (state !== turn.state) turn.send(channels.rules.of(MODERATOR), state, causes);
      return { state, restUntil: NEVER };
    },
  });
}

function withCommand(rules: ModerationRules, command: PlatformCommand): ModerationRules {
  switch (command.type) {
    case 'ban':
      return { ...rules, banned: [...rules.banned, ...command.who] };
    case 'remove':
      return { ...rules, removed: [...rules.removed, command] };
    case 'label':
      return { ...rules, labels: [...rules.labels, command] };
    case 'feed':
      return { ...rules, feeds: [...rules.feeds, command] };
    case 'post':
      return rules;
  }
}

const nameSets = new WeakMap<readonly string[], Set<string>>();

/** A rule may name half of the users, and every visit asks about it. */
export function isAmong(names: readonly string[], name: string): boolean {
  if (!nameSets.has(names)) nameSets.set(names, new Set(names));
  return nameSets.get(names)!.has(name);
}

/** Whether a label or a removal is for a post. */
export function selects(
  { post, containing }: PostSelector,
  { id, text }: Pick<Writing, 'id' | 'text'>,
  { contains }: Revision,
): boolean {
  return containing === undefined ? post === id : contains(text, containing);
}

/** A post as the rules let it be shown, if at all. A repost shares the fate of its original. */
export function moderate(
  rules: ModerationRules,
  post: FeedPost,
  revision: Revision,
): FeedPost | undefined {
  const shown = moderateWriting(rules, revision, post, post.original);
  if (!shown?.replyTo) return shown;
  return { ...shown, replyTo: moderateWriting(rules, revision, shown.replyTo) };
}

function moderateWriting<T extends Writing>(
  { banned, removed, labels }: ModerationRules,
  revision: Revision,
  writing: T,
  original: Pick<Writing, 'id' | 'author'> = writing,
): T | undefined {
  const isSelected = (rule: PostSelector): boolean =>
    selects(rule, writing, revision) ||
    (rule.containing === undefined && rule.post === original.id);
  if (isAmong(banned, writing.author) || isAmong(banned, original.author)) return undefined;
  if (removed.some(isSelected)) return undefined;
  const label = labels.findLast(isSelected)?.label;
  return label === undefined ? writing : { ...writing, label };
}

export function feedOf({ feeds }: ModerationRules, name: string): string | undefined {
  return feeds.findLast(({ who }) => !who || isAmong(who, name))?.feed;
}
