import { messageId } from '../../../domain/causes.js';
import type { Acted, Read, Started } from '../../../domain/events.js';
import { addHash, hashMessage } from '../../../domain/fingerprint.js';
import { ChannelFamily, type CommittedTurn, type SentMessage } from './channelFamily.js';
import type { FaultLocation, FlagFault } from './findings.js';
import type { LoggedEvent } from './pendingSteps.js';

/** Checks writers, delays, reads and mail on channels, one step after another. */
export class ChannelCheck {
  readonly #families: Map<string, ChannelFamily>;
  /** By channel, and the same by agent. */
  readonly #subscribers = new Map<string, Set<number>>();
  readonly #subscriptions = new Map<number, readonly string[]>();
  /** The present step's mail, by agent. */
  #mail = new Map<number, SentMessage[]>();

  constructor(
    { channels = [], members }: Started,
    private readonly nameOf: (agent: number) => string,
    private readonly flag: FlagFault,
  ) {
    this.#families = new Map(channels.map((rules) => [rules.name, new ChannelFamily(rules)]));
    members.forEach(({ subscriptions }, id) => this.subscribe(id, subscriptions));
  }

  subscribe(agent: number, channels: readonly string[] = []): void {
    if (channels.length > 0) this.#subscriptions.set(agent, channels);
    for (const channel of channels)
      this.#subscribers.set(channel, (this.#subscribers.get(channel) ?? new Set()).add(agent));
  }

  /** Moves on to a step, and returns the mail that is due in it, by agent. */
  advanceTo(step: number): ReadonlyMap<number, readonly SentMessage[]> {
    const arrived = [...this.#families.values()].flatMap((family) => family.advanceTo(step));
    arrived.sort(
      (a, b) => a.turn.step - b.turn.step || a.turn.agent - b.turn.agent || a.index - b.index,
    );
    this.#mail = new Map();
    for (const message of arrived) {
      for (const agent of this.#subscribers.get(message.channel) ?? []) {
        if (agent === message.turn.agent) continue;
        if (!this.#mail.has(agent)) this.#mail.set(agent, []);
        this.#mail.get(agent)!.push(message);
      }
    }
    return this.#mail;
  }

  /** Checks what a turn of the present step was given. */
  checkInput(acted: LoggedEvent<Acted>): void {
    const { event, released } = acted;
    const { agent, step, received = [], reads = [] } = event;
    const mail = this.#mail.get(agent) ?? [];
    const [got, due] = [received.join(', '), mail.map(({ id }) => id).join(', ')];
    if (got !== due) {
      const message = `${this.nameOf(agent)} received [${got}], and was sent [${due}].`;
      this.flag('mail', locationOf(acted), message);
    }
    const awaited = (this.#subscriptions.get(agent) ?? []).flatMap((channel) => {
      const family = this.#familyOf(channel);
      return family?.turnToAwait(channel, step - family.rules.delay) ?? [];
    });
    const late = committedAfter(released, [...mail.map(({ turn }) => turn), ...awaited]);
    if (late) this.#flagEarly(acted, 'was released', late);
    for (const read of reads) this.#checkRead(acted, read);
  }

  /** Takes the turns of the present step, and returns the steps in which their messages arrive. */
  addOutput(step: number, acted: Iterable<LoggedEvent<Acted>>): number[] {
    const turns: CommittedTurn[] = [];
    const sent = new Map(
      [...this.#families.values()].map((family) => [family, [] as SentMessage[]]),
    );
    for (const logged of [...acted].sort((a, b) => a.event.agent - b.event.agent)) {
      const { event, seq, committed } = logged;
      const turn = { agent: event.agent, name: this.nameOf(event.agent), step, seq, committed };
      turns.push(turn);
      for (const [index, { channel, message }] of (event.sent ?? []).entries()) {
        const family = this.#familyOf(channel);
        if (!family) {
          this.#flagUnknown(logged, channel);
          continue;
        }
        if (family.rules.writers === 'owner' && channel !== `${family.rules.name}/${turn.name}`)
          this.flag(
            'writer',
            locationOf(logged),
            `${turn.name} wrote to "${channel}", which is another's.`,
          );
        const id = messageId(turn.agent, step, index);
        const hash = hashMessage({ id, channel, message });
        sent.get(family)!.push({ id, channel, index, hash, turn });
      }
    }
    for (const [family, messages] of sent) family.add({ step, turns, messages });
    return [...sent].flatMap(([{ rules }, { length }]) => (length > 0 ? step + rules.delay : []));
  }

  #checkRead(acted: LoggedEvent<Acted>, read: Read): void {
    const { channel, limit, since } = read;
    const family = this.#familyOf(channel);
    if (!family) return this.#flagUnknown(acted, channel);
    const window = family.window(channel, limit, since);
    const saw = window.reduce((sum, { hash }) => addHash(sum, hash), 0);
    const due = describeWindow({
      count: window.length,
      first: window[0]?.id,
      last: window.at(-1)?.id,
    });
    if (describeWindow(read) !== due || (read.saw ?? 0) !== saw) {
      const got = describeWindow(read) === due ? 'other contents' : describeWindow(read);
      const message = `${this.nameOf(acted.event.agent)} read ${got} on "${channel}", where a lock-step run reads ${due}.`;
      this.flag('read', locationOf(acted), message);
    }
    const awaited = limit === 0 ? [] : (family.turnToAwait(channel, since) ?? []);
    const late = committedAfter(acted.committed, window.map(({ turn }) => turn).concat(awaited));
    if (late) this.#flagEarly(acted, `read "${channel}" and was committed`, late);
  }

  #familyOf(channel: string): ChannelFamily | undefined {
    return this.#families.get(channel.split('/', 1)[0]!);
  }

  #flagEarly(acted: LoggedEvent<Acted>, what: string, writer: CommittedTurn): void {
    const message = `${this.nameOf(acted.event.agent)} ${what} before ${writer.name}, who could write to it, had committed step ${writer.step}.`;
    this.flag('order', locationOf(acted), message);
  }

  #flagUnknown(acted: LoggedEvent<Acted>, channel: string): void {
    const message = `${this.nameOf(acted.event.agent)} used "${channel}", which is no channel of the world.`;
    this.flag('writer', locationOf(acted), message);
  }
}

function locationOf({ event: { step, agent }, seq }: LoggedEvent<Acted>): FaultLocation {
  return { seq, step, agent };
}

const committedAfter = (
  move: number | undefined,
  turns: readonly CommittedTurn[],
): CommittedTurn | undefined => turns.find(({ committed = 0 }) => committed > (move ?? Infinity));

function describeWindow({ count, first, last }: Pick<Read, 'count' | 'first' | 'last'>): string {
  return count === 0 ? 'nothing' : `${count} from ${first} to ${last}`;
}
