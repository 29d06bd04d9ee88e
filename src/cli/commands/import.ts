import type { Command } from 'commander';
import { loadImporter, type Imported, type ImportOptions } from '../../worlds/index.js';
import { counted } from '../../util/format.js';
import { addCommand, print, shellWord, warn, type CommonOptions } from '../command.js';
import { wholeNumber } from '../numberOptions.js';

export function register(program: Command): void {
  const formats = program
    .command('import')
    .description("turn another system's town into a scenario");
  addCommand(
    formats,
    'generative-agents <simulation-dir>',
    'write a Generative Agents simulation and its maze as one scenario file',
    [
      'import generative-agents storage/base_the_ville_n25 --maze the_ville/matrix --out ville.yaml',
      'import generative-agents sim --maze matrix --history history.csv --vision 4 --out ville.json',
    ],
  )
    .requiredOption('--maze <matrix-dir>', 'the folder that holds maze_meta_info.json')
    .requiredOption('--out <scenario-file>', 'the .yaml or .json file to write')
    .option('--history <csv>', 'a table of names and seed memories')
    .option(
      '--vision <tiles>',
      "how far residents see (default: the personas' vision_r)",
      wholeNumber(1),
    )
    .option('--language <name>', 'what residents speak (default: detected)')
    .option('--force', 'replace the scenario file if it exists')
    .action(async (folder: string, options: ImportOptions & CommonOptions) => {
      const { importGenerativeAgents } = await loadImporter();
      const imported = await importGenerativeAgents(folder, options);
      for (const warning of imported.warnings) warn(warning);
      print(options, imported, describe);
    });
}

function describe(imported: Imported): string {
  const { out, residents, memories, rooms, objects, start, steps, language, vision } = imported;
  return [
    `Wrote ${out}: ${counted(residents, 'resident')}, ${memories} ${memories === 1 ? 'memory' : 'memories'}, ${counted(rooms, 'room')}, ${counted(objects, 'object')}.`,
    `It runs for a day (${steps} steps) from ${start}, in ${language}, with a vision of ${vision}.`,
    ...(start?.includes('T00:00')
      ? ['At midnight all are asleep. For a short try, give the file a later "start".']
      : []),
    `Run it with: metropolis run ${shellWord(out)}`,
  ].join('\n');
}
