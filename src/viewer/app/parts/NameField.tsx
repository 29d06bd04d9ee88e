import type { VNode } from 'preact';
import { useId } from 'preact/hooks';

const MAX_SUGGESTIONS = 2000;

interface Props {
  readonly label: string;
  readonly name: string;
  readonly choices: readonly string[];
  readonly first?: string;
  readonly placeholder?: string;
}

/** A text field that suggests names. With a placeholder, it may be left empty. */
export function NameField({ label, name, choices, first, placeholder }: Props): VNode {
  const list = useId();
  return (
    <label>
      {label}
      <input
        name={name}
        list={list}
        defaultValue={first}
        placeholder={placeholder}
        required={placeholder === undefined}
        autocomplete="off"
      />
      <Suggestions id={list} choices={choices} />
    </label>
  );
}

export function Suggestions({ id, choices }: { id: string; choices: readonly string[] }): VNode {
  return (
    <datalist id={id}>
      {[...new Set(choices)].slice(0, MAX_SUGGESTIONS).map((choice) => (
        <option key={choice} value={choice} />
      ))}
    </datalist>
  );
}
