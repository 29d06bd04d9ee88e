import { isRecord } from '../../domain/patch.js';

/** Services that sell calls to models, as their clients and LiteLLM spell them in variables. */
const SERVICES = `
  METROPOLIS OPENAI AZURE ANTHROPIC GOOGLE GEMINI PALM VERTEXAI GROQ MISTRAL CODESTRAL LITELLM
  OPENROUTER DEEPSEEK XAI GROK CO COHERE TOGETHER TOGETHERAI FIREWORKS PERPLEXITY PERPLEXITYAI
  PPLX CEREBRAS SAMBANOVA DEEPINFRA NEBIUS NVIDIA REPLICATE HUGGINGFACE AI21 MOONSHOT MOONSHOTAI
  DASHSCOPE ALIBABA ZAI MINIMAX WATSONX VOYAGE OLLAMA VLLM HOSTED_VLLM LM_STUDIO PORTKEY
  AI_GATEWAY PYDANTIC_AI_GATEWAY`
  .trim()
  .split(/\s+/);
/** Only these words may follow a service's name, so that GOOGLE_MAPS_API_KEY is not taken for a model's key. */
const PRODUCT = '(_(OPENAI|AI|GENAI|GENERATIVE|INFERENCE|LIKE|PROXY|NIM))*';
const SECRET = '(API_KEY|API_TOKEN|AUTH_TOKEN|AD_TOKEN|ADMIN_KEY|MASTER_KEY|KEY|CREDENTIALS?)';
const SERVICE_KEY = new RegExp(`^(${SERVICES.join('|')})${PRODUCT}_${SECRET}$`);

/** Like the environment, it belongs to the process, and so holds the names from all of its runs. */
const withheld = new Set([
  'GOOGLE_APPLICATION_CREDENTIALS',
  'AWS_BEARER_TOKEN_BEDROCK',
  'ANTHROPIC_CUSTOM_HEADERS',
  'OPENAI_CUSTOM_HEADERS',
]);

export const withheldVariables: ReadonlySet<string> = withheld;

/** Whether an environment variable may hold a key to a model, and so must not reach a world's Python code. */
export function isKeyVariable(name: string): boolean {
  return withheld.has(name) || SERVICE_KEY.test(name);
}

/**
 * Counts as keys the variables that `keyEnv` and `headers` name, at any depth of these settings.
 * Call it before a world file is loaded, because the file's code runs then.
 */
export function withholdKeys(settings: unknown): void {
  if (typeof settings !== 'object' || settings === null) return;
  const { keyEnv, headers } = settings as Record<string, unknown>;
  if (typeof keyEnv === 'string') withheld.add(keyEnv);
  for (const text of isRecord(headers) ? Object.values(headers).map(String) : []) {
    const inText = Array.from(text.matchAll(/(?<=\$\{)\w+(?=\})/g), ([name]) => name);
    for (const name of inText.length > 0 ? inText : [text]) withheld.add(name);
  }
  for (const part of Object.values(settings)) withholdKeys(part);
}
