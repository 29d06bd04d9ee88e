import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cached, pythonPackages, run } from './system.js';

const CONVERTER = ['gguf==0.19.0', 'huggingface_hub==1.33.0'];
const FILE = 'model.gguf';

/** The path of a SmolLM2 model in llama.cpp's format. It is downloaded and converted once. */
export async function smolLm2(
  size: '135M' | '360M' | '1.7B',
  quantisation: 'Q4_0' | 'Q4_1' | 'Q8_0',
): Promise<string> {
  const name = `SmolLM2-${size}-Instruct`;
  const script = fileURLToPath(new URL('convertToGguf.py', import.meta.url));
  const folder = await cached(`${name}-${quantisation}`, async (partial) => {
    const packages = await pythonPackages(CONVERTER);
    await run('python3', [script, `HuggingFaceTB/${name}`, quantisation, join(partial, FILE)], {
      env: { ...process.env, PYTHONPATH: packages, HF_HUB_DISABLE_TELEMETRY: '1' },
    });
  });
  return join(folder, FILE);
}
