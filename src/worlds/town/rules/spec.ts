import type { Point, Terrain } from '../../../../domain/space/space.js';
import type { Calendar, Member } from '../../../../domain/world.js';

/** A town, with every file read and every name resolved. Runs store it, so it is JSON. */
export interface TownSpec {
  readonly name: string;
  readonly calendar: Calendar;
  readonly steps: number;
  /** The language that residents think and speak in, such as `English`. */
  readonly language: string;
  /** How many tiles a resident sees. */
  readonly vision: number;
  /** How many of the nearest people a resident attends to at once. */
  readonly attention: number;
  /** How many of the latest sights a resident does not notice again. */
  readonly retention: number;
  readonly map: TownMap;
  readonly residents: readonly Resident[];
  /** Lets residents text those they know. */
  readonly phones?: PhoneSettings;
}

export interface PhoneSettings {
  /** How long a text takes to arrive. */
  readonly delayMinutes: number;
  /** How often a resident thinks of texting with no news to pass on. */
  readonly everyMinutes: number;
  /** Whether residents who talk can text each other afterwards. */
  readonly newContacts: boolean;
}

/** The family of channels that carries texts. Its keys are the names of the recipients. */
export const PHONE_CHANNEL = 'text';

export interface TownMap {
  readonly terrain: Terrain;
  /** A room number of the terrain that is not listed is open ground. Building names are unique. */
  readonly rooms: readonly {
    readonly room: number;
    readonly building: string;
    readonly name: string;
  }[];
  readonly objects: readonly TownObject[];
}

/** It belongs to the room of `at`, the tile that holds its state and that its users go to. */
export interface TownObject {
  readonly name: string;
  readonly at: Point;
  /** How many can use it at once. */
  readonly capacity: number;
  readonly state?: string;
}

export interface Persona {
  readonly age?: number;
  /** Such as `patient, curious`. */
  readonly traits: string;
  readonly background: string;
  /** What is on their mind these days. */
  readonly currently: string;
  /** Hours and habits, in prose. */
  readonly routine: string;
}

export interface Resident extends Persona {
  readonly name: string;
  /** A `scripted` resident needs no model. A `player` does what its mail says. */
  readonly kind?: 'generative' | 'scripted' | 'player';
  readonly at: Point;
  /** The number of the room that they sleep in. */
  readonly home: number;
  /** The numbers of the rooms that they know and may go to. All, unless given. */
  readonly knows?: readonly number[];
  readonly memories: readonly string[];
  /** What a scripted resident says in turn, when spoken to. */
  readonly lines?: readonly string[];
  /** Residents whom they can text, beside housemates and those whom their persona names. */
  readonly contacts?: readonly string[];
  /** For the viewer and the exports. A model sees only what the persona says of them. */
  readonly attributes?: Member['attributes'];
}

export interface TownFace {
  readonly activity: string;
  readonly emoji: string;
  readonly asleep?: true;
  /** In a conversation, so others do not start one. */
  readonly talking?: true;
  /** A person plays this resident: others answer at once and wait long. */
  readonly player?: true;
  /** Stays for as long as the words take to say. `id` is the note of the utterance. */
  readonly says?: {
    readonly text: string;
    readonly to: readonly number[];
    readonly id: string;
    readonly conversation?: string;
    /** The speaker's last words in this conversation. */
    readonly final?: true;
  };
}

/** What a place holds: an object's state. */
export interface TownThing {
  readonly name: string;
  readonly state: string;
  readonly users: readonly number[];
}

/** The messages that residents understand. */
export type TownMail =
  | { readonly type: 'memory'; readonly text: string; readonly importance?: number }
  | { readonly type: 'announcement'; readonly text: string }
  | { readonly type: 'persona'; readonly changes: Partial<Persona> }
  | { readonly type: 'walk'; readonly to: Point }
  | { readonly type: 'say'; readonly text: string; readonly to?: string };

/** The `data` of a resident's notes, by topic. */
export interface TownNotes {
  /** `from` is the id of the resident who was heard or seen. */
  readonly memory: {
    readonly kind: 'seed' | 'planted' | 'announced' | 'observed' | 'heard' | 'said' | 'reflection';
    readonly importance: number;
    readonly from?: number;
  };
  /** Times are `HH:MM`. */
  readonly plan: {
    readonly level: 'day' | 'part';
    readonly items: readonly {
      readonly start: string;
      readonly minutes: number;
      readonly activity: string;
    }[];
  };
  /** An action lasts until the resident's next one. */
  readonly action: {
    readonly category: 'sleep' | 'meal' | 'work' | 'chores' | 'leisure' | 'social';
    readonly building?: string;
    readonly room?: string;
    readonly object?: string;
  };
  /** `conversation` is the id of its first utterance. */
  readonly utterance: { readonly to: readonly number[]; readonly conversation: string };
  readonly fallback: { readonly purpose: string };
}
