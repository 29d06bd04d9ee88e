import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { defineWorld } from '../../domain/define.js';
import { MemoryStream } from '../../domain/memory/stream.js';
import { estimateInputTokens } from '../../domain/model.js';
import { personaWarnings } from '../../domain/prompts/persona.js';
import { fitPrompt } from '../../domain/prompts/prompt.js';
import { simulate } from '../support/simulate.js';

test.each([undefined, 'vectors'])(
  "another world's agent remembers, within a capacity (embedder: %s)",
  async (embedder) => {
    const diarist = async (turn) => {
      const memory = new MemoryStream(turn.state, turn.step * 60, { capacity: 10 });
      const events = [{ text: `Day ${turn.step} was dull.`, importance: 1 }];
      if (turn.step === 0) events.push({ text: 'I was born at sea.', importance: 1, kind: 'seed' });
      if (turn.step === 2) events.push({ text: 'The mill burned down.', importance: 9 });
      memory.add(turn, events);
      const [best] = await memory.recall(turn.model, 'The mill burned down.', 3);
      turn.note({ topic: 'best', text: best.text, causes: [best.id] });
      return { state: memory.state };
    };
    const world = defineWorld({
      name: 'diary',
      steps: 40,
      members: [{ name: 'Ada' }],
      agents: { diarist },
    });
    const { events, history } = await simulate(world, { traits: { embedder } });
    expect(events.findLast(({ topic }) => topic === 'best')).toMatchObject({
      text: 'The mill burned down.',
      causes: ['n0.2.1'],
    });
    const { state } = (await history.states([0], 40)).get(0);
    expect(state.memories.length).toBeLessThanOrEqual(11);
    expect(new MemoryStream(state, 2400).search('born', 1)[0].text).toBe('I was born at sea.');
  },
);

test('any prompt fits its context, cites what it shows, and is cut only if it must be', () => {
  const text = fc
    .tuple(fc.constantFrom('word ', '字', 'a\nName: b '), fc.integer({ min: 1, max: 900 }))
    .map(([unit, count]) => unit.repeat(count).trim());
  const list = fc.array(text, { maxLength: 12 });
  const property = fc.property(
    fc.constantFrom(2048, 4096, 128_000),
    text,
    list,
    list,
    (contextTokens, About, first, second) => {
      const items = (texts, mark) =>
        texts.map((each, index) => ({
          id: mark + index,
          prefix: `<${mark}${index}> `,
          text: each,
        }));
      const persona = { Name: 'Ada', About };
      const fields = [
        ['Task', 'Think.'],
        ['First', items(first, 'a')],
        ['Second', items(second, 'b')],
      ];
      const prompt = fitPrompt(
        { contextTokens },
        { instructions: 'Play.', persona, fields, maxTokens: 200 },
      );
      const [system, user] = prompt.messages.map(({ content }) => content);
      expect(estimateInputTokens(prompt) + 200).toBeLessThan(contextTokens * 0.8);
      expect([...user.matchAll(/<(\w+)>/g)].map(([, id]) => id)).toEqual(prompt.causes);
      expect(`${system}\n${user}`.match(/^Name: /gm)).toHaveLength(1);
      expect(personaWarnings([persona], { contextTokens })).toHaveLength(
        Number(system.endsWith('…')),
      );
      if (first.length > 0) expect(prompt.causes).toContain('a0');
      if (second.length > 0) expect(prompt.causes).toContain('b0');
      if (contextTokens === 128_000)
        expect([prompt.causes.length, (system + user).includes('…')]).toEqual([
          first.length + second.length,
          false,
        ]);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 60 });
});
