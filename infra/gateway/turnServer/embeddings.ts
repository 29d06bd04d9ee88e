import { z } from 'zod';
import { estimateInputTokens } from '../../../domain/model.js';
import { labelFields, refused } from './fields.js';

const SEND_TEXTS =
  "Give texts, not tokens, because the run's model may have other tokens. In LangChain, write OpenAIEmbeddings(check_embedding_ctx_length=False).";
const SET_IN_EMBEDDINGS =
  'A call in a turn cannot set this field. Remove it from the call, and to send it to the embedding model, set it in models.embeddings.extraBody.';

/** The fields that a run without the trait `clientFields` reads. */
export const basicEmbeddingBody = z.object({
  model: z.string().optional(),
  input: z.union([z.string(), z.array(z.string()).min(1)], { error: SEND_TEXTS }),
  encoding_format: z.enum(['float', 'base64']).nullish(),
  dimensions: refused(SET_IN_EMBEDDINGS, false),
});

export const embeddingBody = basicEmbeddingBody
  .extend(labelFields)
  .catchall(refused(SET_IN_EMBEDDINGS));

export type EmbeddingBody = z.infer<typeof basicEmbeddingBody>;

export function embeddingsOf(
  { encoding_format, input }: EmbeddingBody,
  model: string,
  vectors: readonly number[][],
): object {
  const encode = (vector: number[]): number[] | string =>
    encoding_format === 'base64'
      ? Buffer.from(new Float32Array(vector).buffer).toString('base64')
      : vector;
  const tokens = estimateInputTokens({ purpose: 'embedding', texts: [input].flat() });
  return {
    object: 'list',
    model,
    data: vectors.map((vector, index) => ({
      object: 'embedding',
      index,
      embedding: encode(vector),
    })),
    usage: { prompt_tokens: tokens, completion_tokens: 0, total_tokens: tokens },
  };
}
