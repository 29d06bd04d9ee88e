import { expect, test } from '@jest/globals';
import { z } from 'zod';
import { replySchemaOf } from '../../../domain/replies/schema.js';
import { ask, failure, serving, servingAs, times } from './calls.js';

const sentSchema = (body) => body.response_format?.json_schema.schema ?? body.text.format.schema;

/** As OpenAI's strict mode does, it rejects any text in a schema that JSON has to escape. */
const strictly = (body) =>
  JSON.stringify(sentSchema(body)).includes('\\')
    ? failure(400, '" is not allowed in string literals for structured outputs (strict=true)')
    : undefined;

test.each(['chat', 'responses'])(
  'choices with quotes and line breaks are enforced on %s',
  async (api) => {
    const choices = ['Say "aye"', "Say 'aye'", 'Stay\nhome', 'Stay home', 'C:\\town'];
    const { server, models } = await servingAs(
      'openai',
      { script: strictly, responses: true },
      { api },
    );
    const schema = { type: 'object', properties: { 'my "vote"': { enum: choices } } };
    const answers = await Promise.all(
      times(40, (index) => ask(models, { schema, text: `${index}` })),
    );
    const votes = answers.map(({ reply }) => JSON.parse(reply.text)['my "vote"']);
    expect(new Set(votes)).toEqual(new Set(choices));
    expect(server.calls).toHaveLength(40);
  },
);

test('a constant with a quote, in a reply that is no object, comes back as it was asked', async () => {
  const { models } = await servingAs('openai', { script: strictly });
  const schema = { type: 'array', items: { const: '6" nail' }, minItems: 1, maxItems: 1 };
  expect(JSON.parse((await ask(models, { schema })).reply.text)).toEqual(['6" nail']);
});

test('a described reference is sent with nothing beside it', async () => {
  const { server, models } = await servingAs('openai', { script: () => '{"home":"Mill"}' });
  const properties = { home: { $ref: '#/$defs/Place', description: 'Yours' } };
  await ask(models, {
    schema: { type: 'object', properties, $defs: { Place: { type: 'string' } } },
  });
  expect(sentSchema(server.calls[0]).properties.home).toEqual({
    description: 'Yours',
    anyOf: [{ $ref: '#/$defs/Place' }],
  });
});

/** What a question from Python becomes. */
const OFFER = replySchemaOf(
  z.fromJSONSchema({
    type: 'object',
    description: 'Your offer for the boat.',
    properties: {
      price: { type: 'integer', description: 'Pence, not pounds', minimum: 0, maximum: 900 },
      days: { type: 'integer' },
      extras: {
        type: 'array',
        maxItems: 2,
        items: { type: 'object', properties: { name: { type: 'string', maxLength: 12 } } },
      },
      notes: { type: 'object' },
    },
  }),
).json;

test('objects with fields are closed at every depth, and the request keeps its schema', async () => {
  const before = JSON.stringify(OFFER);
  const { server, models } = await serving({ provider: 'llama.cpp' });
  await ask(models, { schema: OFFER });
  const { additionalProperties, properties } = sentSchema(server.calls[0]);
  expect([additionalProperties, properties.extras.items.additionalProperties]).toEqual([
    false,
    false,
  ]);
  expect(properties.notes.additionalProperties).not.toBe(false);
  expect(JSON.stringify(OFFER)).toBe(before);
});

test.each(['llama.cpp', 'vllm', 'ollama'])(
  '%s gets descriptions and limits in the prompt',
  async (provider) => {
    const { server, models } = await serving({ provider });
    await ask(models, { schema: OFFER, text: 'Bid.' });
    expect(server.calls[0].messages[0].content.split('\n')).toEqual([
      'Bid.',
      '',
      'About the JSON of your answer:',
      'Your offer for the boat.',
      '- price: Pence, not pounds (at least 0, at most 900)',
      '- extras: at most 2 items',
      '- extras[].name: at most 12 characters',
    ]);
  },
);

test('a server that shows the model its schema is not paid to read it twice', async () => {
  const { server, models } = await servingAs('openai');
  await ask(models, { schema: OFFER, text: 'Bid.' });
  expect(server.calls[0].messages[0].content).toBe('Bid.');
});
