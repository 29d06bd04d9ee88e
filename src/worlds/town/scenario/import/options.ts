import type { TownScenario } from '../schema.js';

export interface ImportOptions {
  readonly maze: string;
  readonly history?: string;
  readonly out: string;
  readonly vision?: number;
  readonly language?: string;
  readonly force?: boolean;
}

export interface Imported extends Pick<TownScenario, 'start' | 'steps' | 'language' | 'vision'> {
  readonly out: string;
  readonly residents: number;
  readonly memories: number;
  readonly rooms: number;
  readonly objects: number;
  readonly warnings: readonly string[];
}
