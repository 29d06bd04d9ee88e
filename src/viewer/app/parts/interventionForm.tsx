import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { RunVerbs } from '../../contract.js';
import { useLoad } from '../lib/hooks.js';
import { keptFor } from '../lib/kept.js';
import type { LoadedRun } from '../lib/run.js';
import { NameField } from './NameField.js';
import { Await } from './states.js';
import { fieldsOf, valueOf, VerbField } from './VerbField.js';

interface Options {
  /** Whether "nothing" is a choice. */
  readonly optional?: boolean;
  readonly who?: string;
}

interface InterventionForm {
  readonly fields: VNode;
  /** The intervention that the fields describe, as a file of interventions would spell it. */
  readonly entryIn: (typed: (name: string) => string) => Record<string, unknown> | undefined;
}

/** The part of a form that chooses one of the run's verbs, and fills in its fields. */
export function useInterventionForm(run: LoadedRun, { optional, who }: Options): InterventionForm {
  const loaded = useLoad<RunVerbs>(`${run.path}/verbs`);
  const offered = loaded.value?.verbs.filter(({ label }) => label) ?? [];
  // Only the form that offers "nothing" can have chosen it.
  const last = keptFor(run, optional ? 'optional verb' : 'verb', (): { verb?: string } => ({}));
  const [chosen = offered[0]?.name, choose] = useState(last.verb);
  last.verb = chosen;
  const verb = offered.find(({ name }) => name === chosen);
  const all = verb ? fieldsOf(verb.fields) : [];
  const inputs = (folded: boolean): VNode[] =>
    all
      .filter(({ required, schema }) => folded === (!required && schema.title === undefined))
      .map((field) => <VerbField key={`${chosen} ${field.name}`} run={run} field={field} />);
  const folded = inputs(true);

  const draw = ({ notice }: RunVerbs): VNode => (
    <>
      {notice !== undefined && <p class="hint">{notice}</p>}
      <label>
        What happens
        <select value={chosen} onChange={(event) => choose(event.currentTarget.value)}>
          {offered.map(({ name, label }) => (
            <option key={name} value={name}>
              {label}
            </option>
          ))}
          {optional && <option value="">Nothing</option>}
        </select>
      </label>
      {verb?.who && (
        <NameField
          key={who}
          label="Who"
          name="who"
          first={who}
          choices={run.agents.map(({ name }) => name)}
          placeholder={verb.who === 'optional' ? 'Everyone' : undefined}
        />
      )}
      {inputs(false)}
      {folded.length > 0 && (
        <details key={chosen}>
          <summary class="hint">More fields</summary>
          <div class="stack">{folded}</div>
        </details>
      )}
    </>
  );
  return {
    fields: (
      <Await loaded={loaded} what="Reading the world’s interventions">
        {draw}
      </Await>
    ),
    entryIn: (typed) =>
      verb && {
        do: verb.name,
        who: typed('who') ? [typed('who')] : undefined,
        ...Object.fromEntries(all.map((field) => [field.name, valueOf(field, typed(field.input))])),
      },
  };
}
