import { messageId } from '../../../../domain/causes.js';
import { familyOf } from '../../../../domain/channels/channel.js';
import type { ExportedRun } from '../exportedRun.js';
import { asJson, CAUSES, defineTable, long, text, WHEN, when, WHO, who } from './table.js';
import type { ExportTable } from './table.js';
import { describeMessage } from '../../../scenarios/interventions/words.js';

export function messagesTable(exported: ExportedRun): ExportTable {
  const columns = {
    message_id: text('The id by which other rows cite it.'),
    ...WHO,
    ...WHEN,
    channel: text('The channel that it was sent to.'),
    family: text("The part of the channel's name before the first slash."),
    readable_step: long('The first step in which it can be read.'),
    text: text('The message if it is text, or its field "text", or else its JSON.'),
    message: text('The whole message, as JSON.'),
    causes: CAUSES,
  };
  const delays = new Map(
    exported.history.started.channels?.map(({ name, delay }) => [name, delay]),
  );
  return defineTable('A message that an agent sent to a channel.', columns, async function* () {
    if (delays.size === 0) return;
    for await (const { step, events } of exported.steps(['acted'])) {
      yield events
        .sort((a, b) => a.agent - b.agent)
        .flatMap(({ agent, sent = [] }) =>
          sent.map(({ channel, message, causes }, index) => {
            const family = familyOf(channel);
            return {
              message_id: messageId(agent, step, index),
              ...who(exported, agent),
              ...when(exported, step),
              channel,
              family,
              readable_step: step + delays.get(family)!,
              text: describeMessage(message),
              message: asJson(message),
              causes: asJson(causes),
            };
          }),
        );
    }
  });
}
