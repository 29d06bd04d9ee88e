import { textSchema, z, type Scenario, type ScenarioFiles } from 'metropolis';
import type { PanelSpec } from '../rules/panel.js';

export const panelFields = z.object({
  people: textSchema.describe('The path of a table of people.'),
});

export async function preparePanel(
  scenario: Scenario<typeof panelFields>,
  files: ScenarioFiles,
): Promise<PanelSpec> {
  const { people } = await files.readPeople(scenario.people);
  return {
    name: scenario.name,
    steps: scenario.steps,
    people: people.map(({ name, persona, attributes }) => ({ name, persona, attributes })),
  };
}
