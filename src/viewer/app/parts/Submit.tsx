import type { ComponentChildren, VNode } from 'preact';
import type { ViewerSession } from '../../contract.js';
import { useLoad, type ActionState } from '../lib/hooks.js';
import { Failure } from './states.js';

/** The button of a form that writes or spends. It says beforehand if the token is missing. */
export function Submit({
  action,
  children,
}: {
  action: ActionState;
  children: ComponentChildren;
}): VNode {
  const isLocked = useLoad<ViewerSession>('/session').value?.canWrite === false;
  return (
    <>
      <button class="primary" disabled={action.busy || isLocked} aria-busy={action.busy}>
        {children}
      </button>
      {isLocked && (
        <p class="hint">
          This browser can only watch. To do more, open the link that the command printed.
        </p>
      )}
      <Failure message={action.error} />
    </>
  );
}
