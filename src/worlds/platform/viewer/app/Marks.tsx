import type { VNode } from 'preact';
import { when } from '../../../../viewer/app/lib/format.js';
import type { LoadedRun } from '../../../../viewer/app/lib/run.js';
import type { PostInfo, PostMark } from '../contract.js';

const KINDS: Readonly<Record<PostMark['kind'], string>> = {
  labelled: 'Labelled',
  removed: 'Removed',
  banned: 'Hidden by a ban',
};

export function describeMark(run: LoadedRun, { kind, step, label }: PostMark, now: number): string {
  return `${KINDS[kind]} from ${when(run.world, step, now)}${label === undefined ? '' : `: ${label}`}`;
}

/** A post's labels and removal. One that comes after the moment shown is only outlined. */
export function Marks({
  run,
  post,
  step,
}: {
  run: LoadedRun;
  post: PostInfo;
  step: number;
}): VNode {
  return (
    <>
      {post.marks?.map((mark, index) => (
        <span
          key={index}
          class={`post-label ${mark.kind} ${mark.step > step ? 'later' : ''}`}
          dir="auto"
        >
          {describeMark(run, mark, step)}
        </span>
      ))}
    </>
  );
}
