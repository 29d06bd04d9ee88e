import { fromPromise, or, setup } from 'xstate';
import type { Release } from '../ports/bus.js';
import type { PrivateState } from '../ports/logReader.js';
import type { AgentRuntime } from './runtime.js';

type AgentEvent =
  | { readonly type: 'released'; readonly release: Release }
  | { readonly type: 'asked' }
  | { readonly type: 'decided' }
  | { readonly type: 'failed'; readonly error: unknown };

const releaseIn = (event: AgentEvent): Release => (event as { release: Release }).release;

/**
 * The life of an agent. Messages may come twice or late, so a release counts only if it is new. One
 * that is not tells the agent that the scheduler has missed something.
 */
export const agentMachine = setup({
  types: {
    context: {} as { desk: AgentRuntime },
    input: {} as AgentRuntime,
    events: {} as AgentEvent,
  },
  guards: {
    isNew: ({ context, event }) => context.desk.isNew(releaseIn(event)),
    isRepeated: ({ context, event }) => context.desk.isCurrent(releaseIn(event)),
    confirmsCommit: ({ context, event }) => context.desk.isConfirmedBy(releaseIn(event)),
    holdsMind: ({ context }) => context.desk.holdsState,
  },
  actors: { fetchMind: fromPromise<PrivateState, AgentRuntime>(({ input }) => input.fetchState()) },
  actions: {
    accept: ({ context, event }) => context.desk.accept(releaseIn(event)),
    think: ({ context, self }) => {
      if (context.desk.think(self)) self.send({ type: 'decided' });
    },
    /** Most steps are a pace along a path. One that needs no model is over before it could wait. */
    react: ({ context: { desk }, event, self }) => {
      desk.accept(releaseIn(event));
      if (desk.think(self)) desk.propose();
      else self.send({ type: 'asked' });
    },
    propose: ({ context }) => context.desk.propose(),
    repeatReplies: ({ context }) => context.desk.repeatReplies(),
  },
}).createMachine({
  id: 'agent',
  context: ({ input }) => ({ desk: input }),
  initial: 'waiting',
  on: {
    released: { guard: 'isNew', actions: 'accept', target: '.perceiving' },
    failed: {
      actions: ({ context, event }) => context.desk.stall(event.error),
      target: '.waiting',
    },
  },
  states: {
    /** It has no step to take: it is new here, or its last step failed. */
    waiting: {
      on: {
        released: { guard: or(['isNew', 'isRepeated']), actions: 'accept', target: 'perceiving' },
      },
    },
    /** The view has come. The state to read it with is at hand, or else in the log. */
    perceiving: {
      always: [
        { guard: 'holdsMind', actions: 'think', target: 'thinking' },
        { target: 'restoring' },
      ],
    },
    restoring: {
      invoke: {
        src: 'fetchMind',
        input: ({ context }) => context.desk,
        onDone: {
          actions: [({ context, event }) => context.desk.adopt(event.output), 'think'],
          target: 'thinking',
        },
        onError: {
          actions: ({ context, event }) => context.desk.stall(event.error),
          target: 'waiting',
        },
      },
    },
    thinking: {
      on: { decided: { actions: 'propose', target: 'committing' } },
    },
    /** Its proposal is out. The next release is the proof that it is stored. */
    committing: {
      on: {
        released: [
          { guard: 'confirmsCommit', actions: 'react' },
          { guard: 'isNew', actions: 'accept', target: 'perceiving' },
          { guard: 'isRepeated', actions: ['repeatReplies', 'propose'] },
        ],
        asked: 'thinking',
      },
    },
  },
});
