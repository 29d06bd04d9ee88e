import { fileURLToPath } from 'node:url';
import { InputError } from '../../../domain/errors.js';
import { PACKAGE_ROOT } from '../../util/version.js';

const MODEL_KEY = /^(METROPOLIS|ANTHROPIC|AZURE_OPENAI|GEMINI|OPENROUTER|DEEPSEEK)_API_KEY$/;

export const interpreter = (): string => process.env.METROPOLIS_PYTHON || 'python3';

/** Python runs the engine's own copy of the package, so a user need not install it. */
export function bootArguments(): string[] {
  return ['-u', fileURLToPath(new URL('src/python/metropolis/_bridge/boot.py', PACKAGE_ROOT))];
}

export function noInterpreterError(): InputError {
  return new InputError(
    `"${interpreter()}" cannot be started. Install Python 3.10 or later, or give its path in METROPOLIS_PYTHON.`,
  );
}

/** `url` serves each turn's model. The providers' keys stay behind, so that a call that would miss the log fails. */
export function environmentFor(url: string): NodeJS.ProcessEnv {
  const { env } = process;
  const noProxy = [env.no_proxy ?? env.NO_PROXY, '127.0.0.1'].filter(Boolean).join();
  return {
    ...Object.fromEntries(Object.entries(env).filter(([name]) => !MODEL_KEY.test(name))),
    OPENAI_API_KEY: 'given-in-each-turn',
    OPENAI_BASE_URL: url,
    OPENAI_API_BASE: url,
    NO_PROXY: noProxy,
    no_proxy: noProxy,
    // Otherwise the order of a set of strings differs from one process to the next.
    PYTHONHASHSEED: '0',
  };
}
