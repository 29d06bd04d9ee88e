import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { MessageStore } from '../../domain/channels/messageStore.js';

const family = { name: 'all', delay: 1, writers: 'anyone', keep: { steps: 100 } };
const turn = fc.record({ step: fc.nat(4), agent: fc.nat(9), reads: fc.boolean() });
const turns = fc.uniqueArray(turn, { selector: ({ step, agent }) => `${step} ${agent}` });

test('messages that are added in any order are read and stored by step, sender and sending', () => {
  fc.assert(
    fc.property(turns, (turns) => {
      const store = new MessageStore([family], String);
      const sent = [];
      for (const { step, agent, reads } of turns) {
        const texts = [0, 1].map((index) => `${step} ${agent} ${index}`);
        store.add({ step, agent, sent: texts.map((message) => ({ channel: 'all', message })) });
        sent.push(...texts);
        if (!reads) continue;
        const read = store.read({ channel: 'all' }, 5);
        expect(read.map(({ message }) => message)).toEqual(sent.toSorted());
      }
      const stored = store.snapshot()?.channels[0] ?? [];
      expect(stored.map(({ message }) => message)).toEqual(sent.toSorted());
    }),
  );
});
