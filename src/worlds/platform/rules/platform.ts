import { defineWorld, type Member, type World } from 'metropolis';
import { account, bot, firstRest } from './account.js';
import { MODERATOR, channelsOf, RANKER, type Platform } from './channels.js';
import { shippedFeeds } from './feeds.js';
import { improvise } from './improvise.js';
import { moderator } from './moderator.js';
import { ranker } from './ranker.js';
import type { Account, FeedFunction, Impression, PlatformNotes, PlatformSpec } from './spec.js';
import { user, userWarnings } from './user.js';

const CODEBOOK = {
  post: {
    kind: 'post, reply or repost. A repost has the text of its original.',
    parent: 'The note_id of the post that was replied to or reposted, as the feed showed it.',
    root: 'The note_id of the post that began the cascade. Empty for that post itself.',
    source: 'Who chose to publish it: the model, a rule, the scenario or an intervention.',
  },
  reaction: {
    reaction: 'like, repost or reply.',
    post: 'The note_id of the post. A reaction to a repost counts for its original.',
    author: 'Who wrote that post.',
  },
  follow: {
    change: 'initial, follow or unfollow. It holds from the next step, and initial from the start.',
    followed: 'The account that the agent follows, or no longer does.',
  },
  impression: {
    feed: 'The feed that chose the post.',
    rank: 'Its place in the feed, from 1.',
    post: 'The note_id of the post that was shown.',
    kind: 'post, reply or repost.',
    author: 'Who published it.',
    original: 'For a repost, the note_id of the original.',
    original_author: 'For a repost, who wrote the original.',
    post_text: 'Its words.',
    label: 'The label that was shown with it.',
    reply_to_author: 'For a reply, who wrote the post that was quoted above it.',
    reply_to_text: 'The words of that post.',
    reply_to_label: 'The label of that post.',
    followed: 'Whether the agent followed the author then.',
    likes: 'The likes that were shown. Only posts from the ranking have counts.',
    reposts: 'The reposts that were shown.',
    replies: 'The replies that were shown.',
  } satisfies Record<keyof Impression | 'feed', string>,
} satisfies Record<keyof PlatformNotes, Record<string, string>>;

/** A social platform: accounts that follow each other, read feeds and post. It has no space. */
export function createPlatform(
  { name, steps, ...settings }: PlatformSpec,
  ownFeeds: ReadonlyMap<string, FeedFunction> = new Map(),
): World {
  const ids = new Map<string, number>();
  settings.accounts.forEach((one, id) => ids.set(one.name, id));
  const platform: Platform = {
    ...settings,
    ids,
    startSeconds: Date.parse(`${settings.calendar.start}Z`) / 1000,
    feeds: new Map([...Object.entries(shippedFeeds(settings)), ...ownFeeds]),
    channels: channelsOf(settings),
  };
  return defineWorld({
    name,
    steps,
    calendar: settings.calendar,
    channels: Object.values(platform.channels),
    agents: {
      user: account(platform, user(platform)),
      bot: account(platform, bot),
      moderator: moderator(platform),
      ranker: ranker(platform),
    },
    members: membersOf(settings.accounts),
    firstRest: firstRest(platform),
    codebook: CODEBOOK,
    warnings: userWarnings,
    improvise,
  });
}

function membersOf(accounts: readonly Account[]): Omit<Member, 'at'>[] {
  return [
    ...accounts.map(({ name, attributes, profile }) => ({
      name,
      kind: profile.bot ? 'bot' : 'user',
      profile,
      attributes,
    })),
    { name: MODERATOR, kind: 'moderator', institution: true },
    { name: RANKER, kind: 'ranker', institution: true },
  ];
}
