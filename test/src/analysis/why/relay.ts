import { defineChannel } from '../../../../domain/channels/channel.js';
import { defineWorld } from '../../../../domain/define.js';

export const CLAIM = 'the reservoir is poisoned';

const walls = defineChannel({ name: 'wall', delay: 1, writers: 'owner', keep: { steps: 1 } });
const bulletin = defineChannel({
  name: 'bulletin',
  delay: 1,
  writers: 'owner',
  keep: { steps: 1 },
});

/** Each follows the one before. Eve follows only the Editor, who prints what Di posts. */
const FOLLOWS = { Ada: [], Bo: ['Ada', 'Fay'], Cy: ['Bo'], Di: ['Cy'], Fay: [], Eve: [] };

/** People repost whatever they read about the reservoir. Fay posts about the weather. */
export const relay = defineWorld({
  name: 'relay',
  steps: 9,
  channels: [walls, bulletin],
  members: [
    ...Object.keys(FOLLOWS).map((name) => ({
      name,
      subscriptions: name === 'Eve' ? [bulletin.of('Editor')] : undefined,
    })),
    { name: 'Editor', kind: 'editor', institution: true },
  ],
  agents: {
    async person({ step, view, read, send, note, model }) {
      const { name } = view.self;
      if (name === 'Fay' && step === 1) send(walls.of(name), { text: 'Fine weather today' });
      const feed = await Promise.all(FOLLOWS[name].map((other) => read(walls.of(other))));
      const news = [...view.mail, ...feed.flat()].find(({ message }) =>
        /reservoir/.test(message.text),
      );
      if (!news) return {};
      const { text } = news.message;
      const messages = [{ role: 'user', content: `Repost this? ${text}` }];
      const reply = await model.complete({
        purpose: 'visit',
        messages,
        maxTokens: 5,
        causes: [news.id],
      });
      const id = send(walls.of(name), { text }, [reply.id]);
      note({ topic: 'post', text, data: { post: id }, causes: [id] });
      return {};
    },
    async editor({ read, send }) {
      for (const { id, message } of await read(walls.of('Di')))
        send(bulletin.of('Editor'), message, [id]);
      return {};
    },
  },
});

export const whisper = {
  kind: 'tell',
  step: 1,
  to: ['Ada'],
  message: { text: `They say ${CLAIM}` },
};
