import type { AnyStateMachine, AnyStateNode } from 'xstate';
import { assert } from '../../domain/errors.js';
import type { AgentEvent, AgentSlot } from './machine.js';

export interface StepArguments {
  readonly context: { agent: AgentSlot };
  readonly event: AgentEvent;
}
type Step = (args: StepArguments) => unknown;

/** A transition of the chart, with its names looked up. */
export interface Transition {
  readonly guard: Step | undefined;
  readonly actions: readonly Step[];
  readonly staysReady: boolean;
}

/** What the chart does in `ready`. */
export interface Shortcut {
  /** By type of event: the state's own transitions, then the root's. */
  readonly on: ReadonlyMap<string, readonly Transition[]>;
  readonly always: readonly Transition[];
}

/** Reads the state `ready` from a chart. It refuses one that needs more than guards and actions there. */
export function compileShortcut(chart: AnyStateMachine): Shortcut {
  const { root, implementations, events } = chart;
  const { ready } = root.states;
  assert(ready && root.config.initial === 'ready', "the agent's chart starts in `ready`");
  for (const node of [root, ready]) {
    refuse(node.after.length > 0, `delayed transitions of ${node.id}`);
    refuse(node.entry.length + node.exit.length > 0, `entry and exit actions of ${node.id}`);
    refuse(node.invoke.length > 0, `actors that ${node.id} invokes`);
  }
  refuse(ready.type !== 'atomic', 'states inside `ready`');
  refuse(root.always?.length, 'eventless transitions of the root');
  refuse(
    events.some((type) => String(type).includes('*')),
    'wildcards in types of event',
  );
  refuse(assigns(root, implementations.actions), '`assign`, since agents pass their actors on');

  const compile = (transitions: AnyStateNode['always'] = []): Transition[] =>
    transitions.map(({ guard, actions, target }) => ({
      guard: guard === undefined ? undefined : plainFunction(guard, implementations.guards),
      // XState itself runs the actions of a transition that has a target.
      actions: target ? [] : actions.map((it) => plainFunction(it, implementations.actions)),
      staysReady: !target,
    }));
  const transitionsOn = (type: string): Transition[] =>
    [ready, root].flatMap((node) => compile(node.transitions.get(type)));
  return {
    on: new Map(events.map((type: string) => [type, transitionsOn(type)])),
    always: compile(ready.always),
  };
}

export function firstEnabled(
  transitions: readonly Transition[],
  args: StepArguments,
): Transition | undefined {
  for (const transition of transitions)
    if (!transition.guard || transition.guard(args)) return transition;
  return undefined;
}

function refuse(isUsed: unknown, feature: string): void {
  assert(!isUsed, `the shortcut in \`ready\` would ignore ${feature}`);
}

const lookUp = (given: unknown, named: object): unknown =>
  typeof given === 'string' ? named[given as keyof object] : given;

/** XState's own actions and guards, such as `raise` and `and`, are functions that only it can run. */
function plainFunction(given: unknown, named: object): Step {
  const step = lookUp(given, named);
  refuse(
    typeof step !== 'function' || 'resolve' in step || 'check' in step,
    'an action or a guard that is not a plain function',
  );
  return step as Step;
}

/** `enqueueActions` counts too, because it can assign. */
function assigns(node: AnyStateNode, named: object): boolean {
  const transitions = [...node.transitions.values(), node.always ?? []].flat();
  const actions = [node.entry, node.exit, ...transitions.map(({ actions }) => actions)].flat();
  return (
    actions.some((action) => {
      const { type = '' } = (lookUp(action, named) ?? {}) as { type?: string };
      return type === 'xstate.assign' || type === 'xstate.enqueueActions';
    }) || Object.values(node.states).some((child) => assigns(child, named))
  );
}
