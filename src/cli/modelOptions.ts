import type { Command } from 'commander';
import { InputError } from '../../domain/errors.js';
import type { ModelSettings } from '../../infra/gateway/settings.js';
import { decimalNumber, wholeNumber } from './command.js';

export interface ModelFlags {
  readonly llm?: string[];
  readonly model?: string;
  readonly provider?: string;
  readonly models?: string;
  readonly gpus?: number;
  readonly timeScale?: number;
  readonly concurrency?: number;
  readonly budget?: number;
  readonly budgetTokens?: number;
}

const FLAGS: Readonly<Record<string, string>> = {
  url: '--llm',
  provider: '--provider',
  model: '--model',
  gpus: '--gpus',
};

export function addModelOptions(command: Command): Command {
  return command
    .optionsGroup('Model options:')
    .option(
      '--llm <url>',
      'base URL of a model server; repeat it for replicas',
      (url, urls: string[] = []) => [...urls, url],
    )
    .option('--model <name>', 'the model on that server')
    .option(
      '--provider <name>',
      'vllm, sglang, llama.cpp, ollama, openai or anthropic, if not detected',
    )
    .option('--models <file>', 'all model settings, as YAML or JSON')
    .option(
      '--concurrency <n>',
      'calls in flight on each replica, in place of adapting',
      wholeNumber(1),
    )
    .option('--budget <usd>', 'pause before the run costs more', decimalNumber)
    .option(
      '--budget-tokens <n>',
      'pause before the run uses more tokens',
      wholeNumber(0, Number.MAX_SAFE_INTEGER),
    )
    .option('--gpus <n>', 'modelled replicas of the offline model (default: 1)', wholeNumber(1))
    .option(
      '--time-scale <x>',
      'run the offline model on the real clock, x times as slow; 0 answers at once',
      decimalNumber,
    )
    .optionsGroup('Options:');
}

/** Only the settings that were given, so that they can be laid over others. */
export async function modelSettingsOf(flags: ModelFlags): Promise<ModelSettings> {
  const {
    llm,
    model,
    provider,
    gpus,
    timeScale,
    concurrency,
    budget: budgetUsd,
    budgetTokens,
  } = flags;
  const url = llm?.length === 1 ? llm[0] : llm;
  const given = Object.entries({
    url,
    model,
    provider,
    gpus,
    timeScale,
    concurrency,
    budgetUsd,
    budgetTokens,
  }).filter(([, value]) => value !== undefined);
  // The schema is slow to load, and most commands are given no setting.
  if (given.length === 0 && flags.models === undefined) return {};
  const { modelSettingsSchema } = await import('../../infra/gateway/settings.js');
  const parsed = modelSettingsSchema.safeParse(Object.fromEntries(given));
  if (!parsed.success) {
    const [{ path, message }] = parsed.error.issues as [(typeof parsed.error.issues)[number]];
    throw new InputError(`${FLAGS[String(path[0])] ?? String(path[0])}: ${message}`);
  }
  if (flags.models === undefined) return parsed.data;
  const { readDocument } = await import('../../infra/files/documents/document.js');
  return { ...(await readDocument(flags.models, modelSettingsSchema)), ...parsed.data };
}
