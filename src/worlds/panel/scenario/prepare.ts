import { parse } from 'node:path';
import { z } from 'zod';
import { applyOverrides } from '../../../scenarios/overrides.js';
import { loadPopulation } from '../../../scenarios/population/load.js';
import { populationFields, weighting } from '../../../scenarios/population/settings.js';
import type { PreparedWorld, ScenarioOptions } from '../../../scenarios/prepared.js';
import { scenarioFields } from '../../../scenarios/scenarioFields.js';
import type { PanelSpec } from '../rules/panel.js';

const { name, agents, steps } = scenarioFields;
const settingsSchema = z.strictObject({ name, agents, steps, ...populationFields });

/** A table of people with no simulation. It has no scenario file, so all settings are overrides. */
export async function preparePanel(path: string, options: ScenarioOptions): Promise<PreparedWorld> {
  const overrides = Object.entries(options.overrides ?? {});
  const settings = applyOverrides<z.infer<typeof settingsSchema>>(
    { steps: 1 },
    settingsSchema,
    overrides,
    path,
  );
  const { seed = 1, agents = settings.agents } = options;
  const { people, seeded, warnings } = await loadPopulation(path, {
    ...settings,
    ...{ scenarioPath: path, agents, seed },
  });
  const spec: PanelSpec = {
    name: settings.name ?? parse(path).name,
    steps: settings.steps,
    people: people.map(({ name, persona, attributes }) => ({ name, persona, attributes })),
  };
  return {
    source: { kind: 'panel', spec },
    warnings,
    ...(seeded && { seeded, seed }),
    ...weighting(settings),
  };
}
