import { parse, relative, resolve, sep } from 'node:path';
import { stringify } from 'yaml';
import { readTownPeople } from './people.js';
import { Overridden } from '../../../scenarios/overrides.js';
import { populationSchema } from '../../../scenarios/population/settings.js';
import { ScenarioReader } from '../../../scenarios/scenarioReader.js';

/** A first run takes no more than this many people, so that it is quick and cheap. */
const FIRST_SAMPLE = 60;

/** Text from the user's file as one line of YAML, which is also safe inside a comment. */
const scalar = (text: string): string =>
  /^[\w./ -]+$/.test(text) ? stringify(text, { lineWidth: 0 }).trim() : JSON.stringify(text);

const QUESTIONS = `# Ask them after a run with: metropolis survey RUN questions.yaml
name: views
questions:
  - id: heard
    text: Have you heard of a plan to close the town centre to cars?
    choices: ['yes', 'no']
  - id: support
    text: How much would you support closing the town centre to cars?
    min: 1
    max: 5
    low: strongly oppose
    high: strongly support
  - id: reason
    text: What is your main reason?
`;

const STUDY = `# Run it with: metropolis study study.yaml
question: Does an announcement change support for closing the town centre to cars?
scenario: town.yaml
seeds: 5

conditions:
  - name: control
  - name: announcement
    interventions:
      - do: announce
        time: '07:30'
        text: The council plans to close the town centre to cars, to make the streets safer.

measures:
  - { measure: spread, name: news of the plan, phrase: close the town centre to cars }

surveys:
  - questions: questions.yaml # At the end of each run.
`;

/**
 * The files that `init --from` writes into `folder`: a town, a survey and a study, in that order.
 * The table is read first, so that a fault in it shows now. It is not copied.
 */
export async function starterStudy(
  table: string,
  folder: string,
): Promise<{ files: Record<string, string>; warnings: string[] }> {
  const settings = new Overridden({}, populationSchema, {}, 'town.yaml');
  const reader = new ScenarioReader('town.yaml', settings, 1);
  const { rows, shown } = await readTownPeople({ residents: table }, reader);
  const path = relative(resolve(folder), resolve(table)).replaceAll(sep, '/');
  const column = shown.find((heading) => !/^age$|[{}]/i.test(heading)) ?? 'column';
  const isLarge = rows.length > FIRST_SAMPLE;
  const town = `# The map, the homes and the routines are generated to fit these people.
name: ${scalar(parse(table).name)}
residents: ${scalar(path)}
start: 2031-05-16 07:00
steps: 720 # Two hours, at ten seconds a step. A day is 8640.

${isLarge ? `# Drawn anew for each seed. Remove this line to run all ${rows.length} people.\n` : '# '}sample: ${Math.min(FIRST_SAMPLE, rows.length)}

# Every column but ids and weights reaches the model. To keep one from it, or to choose the words:
# hide: [${scalar(column)}]
# template: ${JSON.stringify(`Their ${column} is {${column}}.`)}
`;
  const files = { 'town.yaml': town, 'questions.yaml': QUESTIONS, 'study.yaml': STUDY };
  return { files, warnings: reader.warnings };
}
