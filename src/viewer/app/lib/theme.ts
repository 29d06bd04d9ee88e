import { useEffect, useState } from 'preact/hooks';

const prefersDark = matchMedia('(prefers-color-scheme: dark)');
const known = new Map<string, string>();
prefersDark.addEventListener('change', () => known.clear());

/** For a canvas, which cannot read `var(--name)`: its value in theme.css. Other colours pass through. */
export function themed(colour: string): string {
  if (!colour.startsWith('var(')) return colour;
  if (!known.has(colour)) {
    const name = colour.slice('var('.length, -1);
    known.set(colour, getComputedStyle(document.documentElement).getPropertyValue(name));
  }
  return known.get(colour)!;
}

/** Renders again when the theme changes, so that a canvas can be drawn again. */
export function useIsDark(): boolean {
  const [isDark, setDark] = useState(prefersDark.matches);
  useEffect(() => {
    const update = (): void => setDark(prefersDark.matches);
    prefersDark.addEventListener('change', update);
    return () => prefersDark.removeEventListener('change', update);
  }, []);
  return isDark;
}
