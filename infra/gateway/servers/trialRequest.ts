import type { ChatRequest } from '../../../domain/model.js';

/** It has the parts of a real question: a system message, a schema and a cap of a usual size. */
export const TRIAL_REQUEST: ChatRequest = {
  purpose: 'trial',
  messages: [
    { role: 'system', content: 'You are a baker in a small town.' },
    {
      role: 'user',
      content: 'Is your shop open this morning? Reply in JSON: {"open": true or false}',
    },
  ],
  schema: {
    type: 'object',
    properties: { open: { type: 'boolean' } },
    required: ['open'],
    additionalProperties: false,
  },
  maxTokens: 200,
};
