import type { RefObject, VNode } from 'preact';
import { numberIn, type Address } from '../lib/address.js';
import { useSampled } from '../lib/hooks.js';
import type { TabLink } from '../lib/tabLinks.js';
import type { Playhead } from '../play/playhead.js';

interface Props {
  readonly tabs: readonly { readonly part: string; readonly title: string }[];
  readonly current: string | undefined;
  readonly linkTo: TabLink;
  readonly address: Address;
  /** Empty until a view that needs the agents has been opened. */
  readonly playhead: RefObject<Playhead | null>;
}

const SAMPLE_EVERY_MS = 200;

/** Each link has the moment, for another browser tab. A plain click leaves the playhead alone. */
export function RunTabs({ tabs, current, linkTo, address, playhead }: Props): VNode {
  const shown = useSampled(() => playhead.current?.step, SAMPLE_EVERY_MS);
  const step = shown ?? numberIn(address.query, 'step');
  return (
    <nav class="tabs" aria-label="Views">
      {tabs.map(({ part, title }) => (
        <a
          key={part}
          href={linkTo(part, step)}
          data-in-page={shown === undefined ? undefined : linkTo(part)}
          aria-current={part === current ? 'page' : undefined}
        >
          {title}
        </a>
      ))}
    </nav>
  );
}
