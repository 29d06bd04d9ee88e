import type { VNode } from 'preact';
import { useId } from 'preact/hooks';
import { Suggestions } from './NameField.js';

/** Of more choices, one is typed. */
const MAX_IN_MENU = 1000;

interface Props {
  readonly label: string;
  /** Stands for no choice, such as `All groups`. */
  readonly any: string;
  readonly choices: readonly string[];
  /** A place among the choices. */
  readonly chosen: number | undefined;
  readonly onChoose: (place: number | undefined) => void;
}

/** Chooses one of any number of things, or none. */
export function Chooser({ label, any, choices, chosen, onChoose }: Props): VNode {
  const list = useId();
  const choose = (place: number): void => onChoose(place < 0 ? undefined : place);
  if (choices.length > MAX_IN_MENU) {
    return (
      <label>
        {label}
        <input
          key={chosen}
          list={list}
          placeholder={any}
          defaultValue={choices[chosen ?? -1]}
          autocomplete="off"
          onChange={({ currentTarget }) => choose(choices.indexOf(currentTarget.value.trim()))}
        />
        <Suggestions id={list} choices={choices} />
      </label>
    );
  }
  return (
    <label>
      {label}
      <select
        value={chosen ?? -1}
        onChange={({ currentTarget }) => choose(Number(currentTarget.value))}
      >
        <option value={-1}>{any}</option>
        {choices.map((choice, place) => (
          <option key={place} value={place}>
            {choice}
          </option>
        ))}
      </select>
    </label>
  );
}
