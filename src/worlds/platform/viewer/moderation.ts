import type { History } from '../../../runtime/history.js';
import { MODERATOR, type ModerationRules } from '../rules/channels.js';
import { moderate } from '../rules/moderator.js';
import { REVISIONS, type Revision } from '../rules/revisions.js';
import type { Post } from '../rules/spec.js';
import type { PostMark } from './contract.js';

export const revisionOf = ({ run }: History): Revision =>
  REVISIONS[(run.setup.source.revision ?? 1) - 1]!;

/** Reads the rules that the moderator gave out, and tells what they did to a post, as a feed would. */
export async function readModeration(
  history: History,
  beforeStep: number,
): Promise<(post: Post) => PostMark[]> {
  const moderator = history.started.members.findLastIndex(({ name }) => name === MODERATOR);
  const turns = await history.all({ kinds: ['acted'], agents: [moderator], beforeStep });
  const versions = turns.flatMap(({ step, sent = [] }) =>
    sent.map(({ message }) => ({ step: step + 1, rules: message as ModerationRules })),
  );
  const revision = revisionOf(history);

  return (post) => {
    const marks: PostMark[] = [];
    for (const version of versions) {
      const step = Math.max(version.step, post.step + 1);
      const shown = moderate(version.rules, post, revision);
      if (!shown) {
        const isRemoved = !moderate({ ...version.rules, banned: [] }, post, revision);
        return [...marks, { step, kind: isRemoved ? 'removed' : 'banned' }];
      }
      const { label } = shown;
      if (label !== marks.at(-1)?.label) marks.push({ step, kind: 'labelled', label });
    }
    return marks;
  };
}
