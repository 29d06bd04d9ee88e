import type { Store } from '../../../../actors/ports/store.js';
import { replyId } from '../../../../domain/causes.js';
import type { GameOutline } from '../../../../domain/groups.js';
import { isEmbedding, type ChatRequest, type SentSettings } from '../../../../domain/model.js';
import { isRecord } from '../../../../domain/patch.js';
import type { PromptTexts } from '../../../../domain/prompts/template.js';
import { CallGroups } from '../../../../domain/state/callGroups.js';
import { startOf, unitOf } from '../../../../domain/stepUnit.js';
import type { Member } from '../../../../domain/world.js';
import { formatMessages, usedReplies } from '../../../analysis/export/tables/calls.js';
import { storedAnswers } from '../../../analysis/reader/answers.js';
import { codesOf } from '../../../analysis/reader/codes.js';
import { withToolCalls } from '../../../analysis/reader/describe.js';
import { playedGroups } from '../../../analysis/reader/game.js';
import { readRows } from '../../../analysis/reader/notes.js';
import { byStep } from '../../../analysis/reader/steps.js';
import { History } from '../../../runtime/history.js';
import { modelsUsed, type ModelsUsed } from '../../../runtime/modelsUsed.js';
import { isModelled, modelUses, type ModelUse } from '../../../runtime/modelUses.js';
import { CODING } from '../measures/coder.js';
import type { RunResult } from '../results.js';

export interface ExampleCall {
  readonly runId: string;
  /** Whose call it was, and when. */
  readonly origin: string;
  readonly prompt: string;
  readonly reply: string;
  readonly request?: Pick<ChatRequest, 'schema' | 'tools'>;
}

/** What the runs asked of the model for one purpose. */
export interface PurposeRecord {
  calls: number;
  refused: number;
  /** How many earlier notes and messages its prompts cite, in all. */
  cited: number;
  readonly versions: Set<string>;
  readonly caps: Set<number>;
  /** Those that the world's code asked for. */
  readonly temperatures: Set<number>;
  example?: ExampleCall;
}

/** The calls of one run from the step at which a set of models came into use. */
interface Period extends ModelsUsed {
  readonly calls: CallGroups;
}

/** What an appendix says of a study, as its runs' logs have it. */
export class Evidence {
  readonly purposes = new Map<string, PurposeRecord>();
  /** Some call went to a server with no seed. */
  seedless = false;
  readonly #periods: Period[] = [];
  readonly versions = new Set<string>();
  readonly modes = new Set<string>();
  /** The members of each run of the first cell. */
  readonly samples: Member[][] = [];
  /** By cell, the prompts that its scenario replaces. */
  readonly replacedPrompts = new Map<RunResult['cell'], PromptTexts>();
  readonly stateFields = new Set<string>();
  readonly faceFields = new Set<string>();
  readonly topics = new Set<string>();
  /** Of a game, by cell: its design, and the sizes of the groups that played. */
  readonly games = new Map<number, { outline: GameOutline; sizes: Set<number> }>();
  /** By a game's question, each default that stood in for an answer. */
  readonly defaults = new Map<string, unknown[]>();

  private constructor(
    /** The first run, which stands for the world. */
    readonly first: History,
  ) {}

  static async gather(store: Store, runs: readonly RunResult[]): Promise<Evidence> {
    const evidence = new Evidence(await History.open(store, runs[0]!.runId));
    for (const { runId, cell } of runs) {
      const history = await History.open(store, runId);
      if (cell === runs[0]!.cell) evidence.samples.push(await history.members());
      evidence.replacedPrompts.set(cell, history.run.setup.source.prompts ?? {});
      for (const { setup } of history.lineage) {
        evidence.versions.add(setup.version);
        evidence.modes.add(setup.mode);
      }
      // A run of format 1 has no record of its models.
      const records = [{ fromStep: 0, models: [] }, ...(await modelsUsed(history))];
      const periods = records.map((record) => ({ ...record, calls: new CallGroups() }));
      evidence.#periods.push(...periods);
      const callsAt = (step: number): CallGroups =>
        periods.findLast(({ fromStep }) => fromStep <= step)!.calls;
      await evidence.#readGame(history, cell);
      await evidence.#readLog(history, callsAt);
      await evidence.#readDocuments(history, callsAt(Infinity));
    }
    return evidence;
  }

  /** The models whose replies were used, with the settings that were sent. */
  get models(): ModelUse[] {
    return modelUses(this.#periods.map(({ calls, models }) => ({ groups: calls.all, models })));
  }

  async #readGame(history: History, cell: number): Promise<void> {
    const { outline } = history.started.groups ?? {};
    if (!outline) return;
    const game = this.games.get(cell) ?? { outline, sizes: new Set() };
    this.games.set(cell, game);
    for (const { members } of await playedGroups(history)) game.sizes.add(members.length);
    for await (const { data } of readRows(history, { topic: 'answer' })) {
      if (!data?.fell_back) continue;
      const purpose = String(data.purpose);
      if (!this.defaults.has(purpose)) this.defaults.set(purpose, []);
      this.defaults.get(purpose)!.push(data.answer);
    }
  }

  async #readLog(history: History, callsAt: (step: number) => CallGroups): Promise<void> {
    const runId = history.run.id;
    const members = await history.members();
    const pages = history.events({ kinds: ['acted', 'noted', 'replied'] });
    for await (const { step, events } of byStep(pages)) {
      const used = usedReplies(events);
      const exemplified = new Set<string>();
      for (const event of events) {
        if (event.kind === 'noted') this.topics.add(event.topic);
        else if (event.kind === 'acted') {
          addKeys(this.faceFields, event.face);
          for (const [path, value] of event.patch ?? [])
            addKeys(this.stateFields, path.length === 0 ? value : { [path[0]!]: true });
        } else if (used.has(replyId(event.agent, step, event.key))) {
          const { request, reply, model, sent, agent } = event;
          callsAt(step).add({ purpose: request.purpose, model, sent }, event.usage);
          const record = this.#count(request.purpose, model, reply.refusal);
          if (isEmbedding(request)) continue;
          this.#noteSent(record, sent, request.maxTokens);
          if (request.temperature !== undefined) record.temperatures.add(request.temperature);
          record.cited += request.causes?.length ?? 0;
          // The first call of a run's last such step: a first try, by an agent with a past to draw on.
          const isNewer = (record.example?.runId ?? runId) === runId;
          if (!isNewer || exemplified.has(request.purpose) || reply.refusal !== undefined) continue;
          exemplified.add(request.purpose);
          const origin = `${members[agent]!.name} at ${unitOf(history.started)} ${step}`;
          const prompt = formatMessages(request.messages);
          const text = withToolCalls(reply.text, reply.toolCalls);
          record.example = { runId, origin, prompt, reply: text, request };
        }
      }
    }
  }

  async #readDocuments(history: History, groups: CallGroups): Promise<void> {
    const runId = history.run.id;
    const answers = (await storedAnswers(history.store, runId)).filter((one) => !one.skipped);
    const unit = unitOf(history.started);
    const calls = [
      ...answers.map(
        (one) => ['survey', `${one.name} at ${startOf(one.step, unit)}`, one] as const,
      ),
      ...Array.from(
        (await codesOf(history)).values(),
        (one) => ['code', 'the coder', one] as const,
      ),
    ];
    for (const [purpose, origin, { model, sent, usage, refusal, messages, reply }] of calls) {
      groups.add({ purpose, model, sent }, usage);
      const record = this.#count(purpose, model, refusal);
      if (refusal === undefined)
        record.example ??= { runId, origin, prompt: formatMessages(messages), reply };
      const isCode = purpose === CODING.purpose;
      this.#noteSent(record, sent, isCode ? CODING.maxTokens : undefined);
      if (isCode) record.temperatures.add(CODING.temperature);
    }
  }

  /** A call of format 1 or 2 has only the cap that was asked for. */
  #noteSent(record: PurposeRecord, sent: SentSettings | undefined, askedCap?: number): void {
    const cap = sent ? sent.maxTokens : askedCap;
    if (cap !== undefined) record.caps.add(cap);
    this.seedless ||= sent !== undefined && sent.seed === undefined && !isModelled(sent);
  }

  #count(purpose: string, model: string | undefined, refusal: string | undefined): PurposeRecord {
    const record = this.purposes.get(purpose) ?? {
      ...{ calls: 0, refused: 0, cited: 0 },
      ...{ versions: new Set(), caps: new Set(), temperatures: new Set() },
    };
    this.purposes.set(purpose, record);
    record.calls++;
    if (refusal !== undefined) record.refused++;
    if (model !== undefined) record.versions.add(model);
    return record;
  }
}

function addKeys(keys: Set<string>, value: unknown): void {
  if (isRecord(value)) for (const key of Object.keys(value)) keys.add(key);
}
