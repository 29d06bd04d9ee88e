import { and, fromPromise, not, or, setup } from 'xstate';
import type { Order, Release } from '../ports/bus.js';
import type { PrivateState } from '../ports/logReader.js';
import type { AgentRuntime, TurnEnded } from './runtime.js';

type AgentEvent = Order | TurnEnded;

/**
 * The life of an agent. Its events are the scheduler's orders, and the ends of its own turns. Orders
 * may come twice or late, so a release counts only if it is new. One that is repeated tells the
 * agent that the scheduler has missed something.
 */
export const agentMachine = setup({
  types: {
    context: {} as { runtime: AgentRuntime },
    input: {} as AgentRuntime,
    events: {} as AgentEvent,
  },
  guards: {
    isNew: ({ context, event }) => context.runtime.isNew(event as Release),
    isRepeated: ({ context, event }) => context.runtime.isCurrent(event as Release),
    confirmsCommit: ({ context, event }) => context.runtime.isConfirmedBy(event as Release),
    holdsState: ({ context }) => context.runtime.holdsState,
    isDecided: ({ context }) => context.runtime.isDecided,
    isUndecided: ({ context }) => !context.runtime.isDecided,
  },
  actors: {
    fetchState: fromPromise<PrivateState, AgentRuntime>(({ input }) => input.fetchState()),
  },
  actions: {
    accept: ({ context, event }) => context.runtime.accept(event as Release),
    takeTurn: ({ context, self }) => context.runtime.takeTurn(self),
    propose: ({ context }) => context.runtime.propose(),
    proposeIfNoCall: ({ context }) => context.runtime.isDecided && context.runtime.propose(),
    repeatReads: ({ context }) => context.runtime.repeatReads(),
    repeatReplies: ({ context }) => context.runtime.repeatReplies(),
  },
}).createMachine({
  id: 'agent',
  context: ({ input }) => ({ runtime: input }),
  initial: 'waiting',
  on: {
    release: { guard: 'isNew', actions: 'accept', target: '.perceiving' },
    failed: {
      actions: ({ context, event }) => context.runtime.stall(event.error),
      target: '.waiting',
    },
    promotion: {
      actions: ({ context, event }) => context.runtime.promote(event.step, event.priority),
    },
    // A guess is a later turn on a copy of the state. It runs beside any state below, and changes none.
    guess: {
      guard: ({ context, event }) => context.runtime.isAhead(event),
      actions: ({ context, event, self }) => context.runtime.guess(event, self),
    },
    guessed: {
      actions: ({ context, event }) => context.runtime.reportGuess(event.guess, event.result),
    },
    retraction: { actions: ({ context, event }) => context.runtime.retract(event.step) },
  },
  states: {
    /** It has no step to take: it is new here, or its last step failed. */
    waiting: {
      on: {
        release: { guard: or(['isNew', 'isRepeated']), actions: 'accept', target: 'perceiving' },
      },
    },
    /** The view has come. The state to read it with is at hand, or else in the log. */
    perceiving: {
      always: [{ guard: 'holdsState', actions: 'takeTurn', target: 'thinking' }, 'restoring'],
    },
    restoring: {
      invoke: {
        src: 'fetchState',
        input: ({ context }) => context.runtime,
        onDone: {
          actions: [({ context, event }) => context.runtime.adopt(event.output), 'takeTurn'],
          target: 'thinking',
        },
        onError: {
          actions: ({ context, event }) => context.runtime.stall(event.error),
          target: 'waiting',
        },
      },
    },
    /** It waits for the model or for a read. A turn with neither is decided already, and goes straight on. */
    thinking: {
      always: { guard: 'isDecided', actions: 'propose', target: 'committing' },
      on: {
        decided: {},
        messages: { actions: ({ context, event }) => context.runtime.receive(event) },
        release: { guard: and(['isRepeated', not('isNew')]), actions: 'repeatReads' },
      },
    },
    /**
     * Its proposal is out, and the next release is the proof that it is stored. The usual step
     * makes no call, and begins and ends here: leaving a state costs three times as much as staying.
     */
    committing: {
      always: { guard: 'isUndecided', target: 'thinking' },
      on: {
        release: [
          { guard: 'confirmsCommit', actions: ['accept', 'takeTurn', 'proposeIfNoCall'] },
          { guard: 'isNew', actions: 'accept', target: 'perceiving' },
          { guard: 'isRepeated', actions: ['repeatReplies', 'propose'] },
        ],
      },
    },
  },
});
