import { ask } from '../../ask.js';
import { defineAgent } from '../../define.js';
import type { Agent, Member, Turn } from '../../world.js';
import { briefing, postQuestion, stanceOf, weighQuestion } from './prompts.js';
import type {
  FeedEntry,
  OpinionSettings,
  OpinionState,
  OpinionFace,
  OpinionPerson,
} from './spec.js';

type OpinionTurn = Turn<OpinionState, OpinionFace>;

/** One who is swayed by what it reads. Between visits it only collects posts, which costs no call. */
export function reader(settings: OpinionSettings): Agent<OpinionState, OpinionFace> {
  return defineAgent<OpinionState, OpinionFace>({
    start: initialState,
    brief: (state) => briefing(settings, state),
    async proceed(turn) {
      const { step, state, random, view } = turn;
      const visitAt = state.visitAt ?? nextVisit(turn, settings, step);
      const arrived = arrivals(turn);
      const feed = arrived.length > 0 ? newest([...state.feed, ...arrived], settings) : state.feed;
      if (step < visitAt) return { state: { ...state, feed, visitAt }, restUntil: visitAt };

      const next = feed.length > 0 ? await weigh(turn, settings, { ...state, feed }) : state;
      const post = random.chance(settings.postChance)
        ? await write(turn, settings, next)
        : undefined;
      const restUntil = nextVisit(turn, settings, step + 1);
      return {
        state: { ...next, visitAt: restUntil },
        face: { stance: next.stance, post: post ?? view.self.face?.post },
        restUntil,
      };
    },
  });
}

/** One who repeats a slogan, and needs no model. */
export function campaigner(
  settings: OpinionSettings,
): Agent<OpinionState & { slogan: string }, OpinionFace> {
  return defineAgent<OpinionState & { slogan: string }, OpinionFace>({
    start: (member) => ({
      ...initialState(member),
      slogan: profileOf(member).slogan ?? settings.topic,
    }),
    brief: (state) => briefing(settings, state),
    proceed(turn) {
      const { step, state } = turn;
      const visitAt = state.visitAt ?? nextVisit(turn, settings, step);
      if (step < visitAt) return { state: { ...state, visitAt }, restUntil: visitAt };
      const restUntil = nextVisit(turn, settings, step + 1);
      const face = { stance: state.stance, post: publish(turn, state.slogan, []) };
      return { state: { ...state, visitAt: restUntil }, face, restUntil };
    },
  });
}

const profileOf = ({ profile }: Member): Partial<OpinionPerson> => profile ?? {};

/** One who joins by an intervention may have no face and no profile. */
function initialState(member: Member<OpinionFace>): OpinionState {
  const { name, face } = member;
  return { name, persona: profileOf(member).persona, stance: face?.stance ?? 0, feed: [] };
}

/** Each step from `earliest` on is as likely to bring a visit as any other. */
function nextVisit(
  { random }: OpinionTurn,
  { visitEvery }: OpinionSettings,
  earliest: number,
): number {
  let step = earliest;
  while (!random.chance(1 / visitEvery)) step++;
  return step;
}

/** A new post changes its author's face, which wakes every neighbour at the very next step. */
function arrivals({ step, view, random }: OpinionTurn): FeedEntry[] {
  const posts = view.others.flatMap(({ id, name, face }) =>
    face?.post?.step === step - 1
      ? { id: face.post.id, text: face.post.text, author: { id, name, stance: face.stance } }
      : [],
  );
  const news = view.mail.map(({ id, message }) => ({
    id,
    text: typeof message === 'string' ? message : JSON.stringify(message),
  }));
  // A full feed drops its head, which would otherwise always be the neighbours with low ids.
  return [...random.shuffle(posts), ...news];
}

/** Posts never crowd out a message from outside, since that is an experiment's treatment. */
function newest(feed: readonly FeedEntry[], { feedSize }: OpinionSettings): FeedEntry[] {
  const kept = new Set(feed.filter(({ author }) => author).slice(-feedSize));
  return feed.filter((entry) => !entry.author || kept.has(entry));
}

async function weigh(
  turn: OpinionTurn,
  settings: OpinionSettings,
  state: OpinionState,
): Promise<OpinionState> {
  const read = state.feed.map(({ id, text, author }) =>
    turn.note({ topic: 'memory', text, data: { kind: 'heard', from: author?.id }, causes: [id] }),
  );
  const { value, id, fellBack } = await ask(turn, weighQuestion(settings, state, read));
  if (fellBack) return { ...state, feed: [] };
  const [text, stance] = [value.thought, stanceOf(value.score)];
  const data = { kind: 'thought', stance };
  const thought = { text, id: turn.note({ topic: 'memory', text, data, causes: [id] }) };
  return { ...state, stance, thought, feed: [] };
}

async function write(
  turn: OpinionTurn,
  settings: OpinionSettings,
  state: OpinionState,
): Promise<OpinionFace['post']> {
  const { value, id } = await ask(turn, postQuestion(settings, state));
  return value.post === null ? undefined : publish(turn, value.post, [id]);
}

function publish(turn: OpinionTurn, text: string, causes: readonly string[]): OpinionFace['post'] {
  const data = { to: turn.view.others.map(({ id }) => id) };
  return { text, id: turn.note({ topic: 'utterance', text, data, causes }), step: turn.step };
}
