import { fileURLToPath } from 'node:url';
import { InputError } from '../../../domain/errors.js';
import { isKeyVariable } from '../../../infra/gateway/keyVariables.js';
import { PACKAGE_ROOT } from '../../util/version.js';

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

/** The variables that are set, and that Python may see. */
export function sharedVariables(): string[] {
  return Object.keys(process.env).filter((name) => !isKeyVariable(name));
}

/** `url` serves each turn's model. The providers' keys stay behind, so that a call that would miss the log fails. */
export function environmentFor(url: string): NodeJS.ProcessEnv {
  const { env } = process;
  const noProxy = [env.no_proxy ?? env.NO_PROXY, '127.0.0.1'].filter(Boolean).join();
  return {
    ...Object.fromEntries(sharedVariables().map((name) => [name, env[name]])),
    OPENAI_API_KEY: 'given-in-each-turn',
    OPENAI_BASE_URL: url,
    OPENAI_API_BASE: url,
    NO_PROXY: noProxy,
    no_proxy: noProxy,
    // Unasked, the Agents SDK sends every prompt to OpenAI as a trace, and pydantic-ai looks for updates.
    OPENAI_AGENTS_DISABLE_TRACING: '1',
    PYDANTIC_AI_NO_VERSION_CHECK: '1',
    // Otherwise the order of a set of strings differs from one process to the next.
    PYTHONHASHSEED: '0',
  };
}
