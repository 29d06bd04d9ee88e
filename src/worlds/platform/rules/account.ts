import {
  defineAgent,
  stableMath,
  type Agent,
  type Note,
  type Random,
  type World,
} from 'metropolis';
import { accountOf, commandsIn, type Platform } from './channels.js';
import { isAmong, NEVER } from './moderator.js';
import type { AccountProfile, PlatformFace, PlatformNotes } from './spec.js';
import type { AccountState } from './state.js';
import { readRules, Visit } from './visit.js';

/** What a kind of account does. */
export interface AccountBehaviour extends Pick<Agent<AccountState>, 'brief'> {
  visit(visit: Visit): Promise<void>;
  /** Gets each post that a scenario or an intervention made in its name. */
  onPost?(visit: Visit, id: string, text: string): void;
  /** Gets each message from outside that is no command. */
  onNotice?(visit: Visit, id: string, text: string): void;
}

/** An account that rests between its visits, and wakes for an intervention. */
export function account(
  platform: Platform,
  behaviour: AccountBehaviour,
): Agent<AccountState, PlatformFace> {
  return defineAgent<AccountState, PlatformFace>({
    start: ({ name, attributes, profile = {}, restUntil }) =>
      platform.ids.has(name)
        ? { name, ...(restUntil !== undefined && { visitAt: restUntil }) }
        : { name, account: { name, attributes, profile: profile as AccountProfile } },
    brief: behaviour.brief,
    async proceed(turn) {
      const { step, state, view } = turn;
      const { profile } = accountOf(platform, state);
      const isFirst = state.visitAt === undefined;
      const firstPosts = (isFirst && profile.posts) || [];
      // These are the turn's first draws, so no feed, reply or intervention moves a later visit.
      const due = state.visitAt ?? nextVisit(platform, profile, turn.random, step);
      const visitAt = due > step ? due : nextVisit(platform, profile, turn.random, step + 1);
      // The others' first follows are stored with the run's setup.
      if (isFirst && profile.follows?.length) turn.note(initialFollowsNote(profile.follows));
      if (due > step && view.mail.length + firstPosts.length === 0)
        return { state: { ...state, visitAt }, restUntil: visitAt };

      const rules = await readRules(turn, platform);
      if (isAmong(rules.banned, state.name))
        return { face: { activity: 'banned' }, restUntil: NEVER };
      const visit = new Visit(turn, platform, rules);
      const post = (text: string, source: 'scenario' | 'intervention', causes: string[]): void => {
        const id = visit.post(text, source, causes);
        behaviour.onPost?.(visit, id, text);
      };
      for (const text of firstPosts) post(text, 'scenario', []);
      for (const letter of view.mail) {
        const [command] = commandsIn({ mail: [letter] });
        const { id, message } = letter;
        if (command?.type === 'post') post(command.text, 'intervention', [id]);
        else
          behaviour.onNotice?.(
            visit,
            id,
            typeof message === 'string' ? message : JSON.stringify(message),
          );
      }
      if (due <= step) await behaviour.visit(visit);
      visit.update({ visitAt });
      return { state: visit.state, face: visit.face, restUntil: visitAt };
    },
  });
}

/** An account with no first posts needs no turn before its first visit. */
export function firstRest(platform: Platform): World['firstRest'] {
  return ({ institution, profile }, { step, random }) =>
    institution || (profile as AccountProfile).posts?.length
      ? undefined
      : nextVisit(platform, profile as AccountProfile, random, step);
}

export function initialFollowsNote(follows: readonly string[]): Note {
  const data: PlatformNotes['follow'] = {
    change: 'initial',
    rows: follows.map((followed) => ({ followed })),
  };
  return { topic: 'follow', text: `Follows ${follows.length} at the start.`, data };
}

/** The first step from `earliest` on that brings a visit, each with the chance of its hour. */
function nextVisit(
  platform: Platform,
  profile: AccountProfile,
  random: Random,
  earliest: number,
): number {
  const { startSeconds, calendar } = platform;
  const activity = profile.activity ?? platform.activity;
  const chances = typeof activity === 'number' ? [activity] : activity;
  const highest = Math.max(...chances);
  if (highest === 0) return NEVER;
  const { logOfComplement } = stableMath;
  // It jumps to the next visit at the highest chance, and keeps that one by its own hour's share.
  for (let step = earliest; step < NEVER; step++) {
    step += Math.floor(logOfComplement(random.next()) / logOfComplement(highest));
    const hour = Math.floor((startSeconds + step * calendar.secondsPerStep) / 3600);
    if (random.chance(chances.at(hour % chances.length)! / highest)) return Math.min(step, NEVER);
  }
  return NEVER;
}

/** A rule-based account. It reads its feed only if it has something to amplify. */
export const bot: AccountBehaviour = {
  async visit(visit) {
    const { texts = [], amplify = [] } = visit.account.profile.bot ?? {};
    if (amplify.length > 0) {
      const { contains } = visit.platform.revision;
      const feed = await visit.feed();
      visit.show(feed);
      for (const post of feed.filter(({ text }) =>
        amplify.some((words) => contains(text, words)),
      )) {
        visit.like(post, []);
        visit.repost(post, 'rule', []);
      }
    }
    if (texts.length > 0) visit.post(visit.turn.random.pick(texts), 'rule', []);
  },
};
