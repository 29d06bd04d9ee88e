import type { VNode } from 'preact';
import { useId } from 'preact/hooks';
import type { JsonSchema } from '../../../../domain/model.js';
import { phrase } from '../lib/format.js';
import type { LoadedRun } from '../lib/run.js';
import { Suggestions } from './NameField.js';

/** The parts of a JSON schema that the form reads. */
interface Schema {
  readonly type?: string;
  readonly title?: string;
  readonly description?: string;
  readonly default?: unknown;
  readonly examples?: readonly unknown[];
  readonly suggest?: string;
  readonly enum?: readonly unknown[];
  readonly minimum?: number;
  readonly maximum?: number;
  readonly anyOf?: readonly Schema[];
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly required?: readonly string[];
}

interface Field {
  readonly name: string;
  /** Its name in the form, which has other fields too. */
  readonly input: string;
  readonly required: boolean;
  readonly schema: Schema;
}

export function fieldsOf(fields: JsonSchema): Field[] {
  const { properties = {}, required = [] } = fields as Schema;
  return Object.entries(properties).map(([name, schema]) => {
    // A field that may be null is shown as its other type.
    const types = schema.anyOf?.filter(({ type }) => type !== 'null');
    return {
      name,
      input: `verb.${name}`,
      required: required.includes(name),
      schema: types?.length === 1 ? { ...types[0], ...schema } : schema,
    };
  });
}

const isNumber = ({ type }: Schema): boolean => type === 'number' || type === 'integer';

const choicesOf = (schema: Schema): readonly unknown[] | undefined =>
  schema.enum ?? (schema.type === 'boolean' ? [true, false] : undefined);

const wordFor = (value: unknown): string =>
  typeof value === 'boolean'
    ? value
      ? 'Yes'
      : 'No'
    : typeof value === 'number'
      ? String(value)
      : phrase(value);

function suggestionsOf({ suggest, examples = [] }: Schema, { world, agents }: LoadedRun): string[] {
  const { rooms = [], objects = [] } = world.scenery ?? {};
  if (suggest === 'agents') return agents.map(({ name }) => name);
  if (suggest === 'buildings') return rooms.map(({ building }) => building);
  if (suggest === 'objects') return objects.map(({ name }) => name);
  return examples.map((one) => (typeof one === 'string' ? one : JSON.stringify(one)));
}

/** The value for what was typed. A field that was left empty has none. */
export function valueOf({ name, schema }: Field, typed: string): unknown {
  if (typed === '') return undefined;
  if (choicesOf(schema)) return JSON.parse(typed);
  if (isNumber(schema)) return Number(typed);
  if (schema.type === 'string' || !/^[[{]/.test(typed)) return typed;
  try {
    return JSON.parse(typed);
  } catch {
    throw new Error(
      `“${schema.title ?? name}” starts like JSON and is not valid JSON. Mend it, or start with a word.`,
    );
  }
}

/** The control for one field of a verb. */
export function VerbField({ run, field }: { run: LoadedRun; field: Field }): VNode {
  const { name, input, required, schema } = field;
  const id = useId();
  const choices = choicesOf(schema);
  const suggestions = suggestionsOf(schema, run);
  const placeholder = wordFor(schema.default);
  const takesJson = !choices && !isNumber(schema) && schema.type !== 'string';
  const hint = schema.description ?? (takesJson ? 'As text or JSON.' : undefined);
  const common = { name: input, required, 'aria-describedby': hint && `${id}-hint` };

  function control(): VNode {
    if (choices) {
      return (
        <select {...common}>
          <option value="">{placeholder && `${placeholder} (the default)`}</option>
          {choices.map((choice, index) => (
            <option key={index} value={JSON.stringify(choice)}>
              {wordFor(choice)}
            </option>
          ))}
        </select>
      );
    }
    const line = { ...common, placeholder, list: id, autocomplete: 'off' };
    if (isNumber(schema)) {
      const step = schema.type === 'integer' ? 1 : 'any';
      return (
        <input {...line} type="number" step={step} min={schema.minimum} max={schema.maximum} />
      );
    }
    const isProse = required && suggestions.length === 0;
    return isProse ? <textarea {...common} rows={2} /> : <input {...line} />;
  }

  return (
    <div>
      <label>
        {schema.title ?? name}
        {control()}
      </label>
      <Suggestions id={id} choices={suggestions} />
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}
