import type { CallResult, PendingCall, Tier } from '../../../actors/ports/gateway.js';
import type { PrivateState } from '../../../actors/ports/logReader.js';
import { ask } from '../../../domain/ask.js';
import { PauseError } from '../../../domain/errors.js';
import { hashJson } from '../../../domain/hash.js';
import type { ChatRequest, Message, Model, Usage } from '../../../domain/model.js';
import { behaviourOf } from '../../../domain/turn/takeTurn.js';
import type { World } from '../../../domain/world.js';
import type { Models } from '../../../infra/gateway/open.js';
import type { ModelSettings } from '../../../infra/gateway/settings.js';
import type { History } from '../../runtime/history.js';
import { gatewayFor, settingsOf, type SessionOptions } from '../../runtime/session.js';
import { Roster } from '../../analysis/reader/roster.js';
import { worldOf } from '../../runtime/world.js';
import { ANSWERS, type SurveyAnswer } from '../../analysis/reader/answers.js';
import { fitPrompt, plainBriefing, tokensForBriefing, type InterviewExchange } from './prompt.js';
import { promptOf, type SurveyQuestion } from './question.js';
import { storedReplies, FIRST_TRIES, identityOf, spentOnRun, spentOnSurveys } from './spending.js';
import { sumUsage, type StoredReplies } from './spending.js';

export interface SurveySessionOptions extends Omit<SessionOptions, 'transport' | 'onEvents'> {
  /** Agents answer as they were when this step started. The last that the run reached, unless given. */
  readonly step?: number;
  /** Stops the survey. Replies that are on their way are still stored. */
  readonly signal?: AbortSignal;
  /** Hears of each answer once it is stored, and of those that were stored before. */
  readonly onAnswer?: (answer: SurveyAnswer) => void;
}

/** One question for one agent. */
export interface AgentQuestion {
  readonly agent: number;
  readonly question: SurveyQuestion;
  readonly earlier?: readonly InterviewExchange[];
}

interface SurveyResources {
  readonly gateway: Models;
  readonly world: World | undefined;
  readonly contextTokens: number;
}

const PURPOSE = 'survey';

/** Puts questions to the agents of one run at one step. Answers are documents, and no part of the log. */
export class SurveySession {
  /** What this session sent to the model. */
  readonly paid: Usage[] = [];
  readonly #open = new Map<PendingCall, (reason: Error) => void>();
  #gateway: Models | undefined;
  #resources: Promise<SurveyResources> | undefined;
  #halt: Error | undefined;

  private constructor(
    private readonly history: History,
    private readonly survey: string,
    private readonly tier: Tier,
    private readonly options: SurveySessionOptions,
    private readonly replies: StoredReplies,
    readonly settings: ModelSettings,
    readonly roster: Roster,
    readonly step: number,
  ) {
    options.signal?.addEventListener('abort', this.#interrupt);
    if (options.signal?.aborted) this.#interrupt();
  }

  static async open(
    history: History,
    survey: string,
    tier: Tier,
    options: SurveySessionOptions,
  ): Promise<SurveySession> {
    const { step = history.run.progress.step } = options;
    const roster = await Roster.open(history);
    roster.requireStep(step);
    const settings = await settingsOf(history, options.models);
    const replies = await storedReplies(history.store, history.run.id);
    return new SurveySession(history, survey, tier, options, replies, settings, roster, step);
  }

  stored(item: AgentQuestion): SurveyAnswer | undefined {
    return this.replies.answers.get(this.#keyOf(item));
  }

  /** Refuses, before anything is paid for, a question that cannot fit. */
  async requireFit(questions: readonly SurveyQuestion[]): Promise<void> {
    const { contextTokens } = await this.#prepare();
    for (const question of questions)
      tokensForBriefing(question, promptOf(question), contextTokens);
  }

  /** Asks the model, and stores the answer. Without a `past`, the agent has yet to take a turn. */
  async ask(item: AgentQuestion, past: PrivateState | undefined): Promise<SurveyAnswer> {
    const { agent, question, earlier = [] } = item;
    const { world, contextTokens } = await this.#prepare();
    const { survey, step } = this;
    const key = this.#keyOf(item);
    const prompt = promptOf(question);
    const room = tokensForBriefing(question, prompt, contextTokens);
    const briefing = this.#brief(world, item, past);
    const messages = fitPrompt(briefing, earlier, prompt.content, room);

    const tries: (Pick<CallResult, 'reply' | 'usage'> & { model?: string })[] = [];
    const model: Model = {
      contextTokens,
      embed: () => Promise.reject(new Error('A survey embeds nothing.')),
      complete: async (request) => {
        const [first] = tries;
        if (first) await this.#put(FIRST_TRIES, key, { survey, ...first });
        const known = first ? undefined : this.replies.firstTries.get(key);
        tries.push(known ?? (await this.#send(request, agent)));
        return { ...tries.at(-1)!.reply, id: key };
      },
    };
    const { schema, maxTokens } = prompt;
    const { value, fellBack } = await ask<{ answer: SurveyAnswer['answer'] }>(
      { model, note: () => key },
      { purpose: PURPOSE, messages, schema, maxTokens, fallback: { answer: null } },
    );
    const answer: SurveyAnswer = {
      survey,
      question: question.id,
      type: question.type,
      text: question.text,
      ...this.roster.who(agent),
      step,
      answer: value.answer,
      fallback: fellBack,
      messages,
      reply: tries.at(-1)!.reply.text,
      usage: sumUsage(tries.map(({ usage }) => usage)),
      model: tries.at(-1)!.model,
    };
    await this.#put(ANSWERS, key, answer);
    this.replies.answers.set(key, answer);
    return answer;
  }

  /** Sends no more calls, and takes back those that wait. */
  halt(reason: Error): void {
    this.#halt ??= reason;
    for (const [call, reject] of this.#open) if (call.withdraw()) reject(this.#halt);
  }

  async close(): Promise<void> {
    this.options.signal?.removeEventListener('abort', this.#interrupt);
    await this.#gateway?.close();
  }

  readonly #interrupt = (): void => this.halt(new PauseError('It was told to stop.'));

  /** An agent's past cannot change, so the key leaves out the prompt, and needs no model to make. */
  #keyOf({ agent, question, earlier = [] }: AgentQuestion): string {
    const { content } = promptOf(question);
    const meaning = hashJson([content, earlier, identityOf(this.settings), this.#lacksWorld]);
    const place = [this.step, agent].map((number) => String(number).padStart(7, '0'));
    return [this.survey, ...place, question.id, meaning.slice(0, 16)].join('/');
  }

  get #lacksWorld(): boolean {
    return this.history.run.setup.source.kind === 'program' && !this.options.world;
  }

  #prepare(): Promise<SurveyResources> {
    return (this.#resources ??= this.#connect());
  }

  async #connect(): Promise<SurveyResources> {
    const { history, options } = this;
    if (this.#lacksWorld)
      options.warn?.('A program made this world, so agents are briefed from their raw state.');
    const world = this.#lacksWorld ? undefined : (options.world ?? (await worldOf(history)));
    const gateway = (this.#gateway = options.gateway
      ? gatewayFor(this.settings, options)
      : await this.#openGateway());
    return { gateway, world, contextTokens: (await gateway.check()).contextTokens };
  }

  /** A budget that is given now is this survey's. The run's own covers its steps and all its surveys. */
  async #openGateway(): Promise<Models> {
    const { settings, options } = this;
    const { budgetUsd, budgetTokens } = options.models ?? {};
    if ((budgetUsd ?? budgetTokens) !== undefined) {
      const spent = spentOnSurveys(this.replies, this.survey);
      return gatewayFor({ ...settings, budgetUsd, budgetTokens }, options, { spent });
    }
    const capped = (settings.budgetUsd ?? settings.budgetTokens) !== undefined;
    return gatewayFor(settings, options, capped ? { spent: await spentOnRun(this.history) } : {});
  }

  #brief(
    world: World | undefined,
    item: AgentQuestion,
    past: PrivateState | undefined,
  ): readonly Message[] {
    const { step } = this;
    const member = this.roster.members[item.agent]!;
    const behaviour = world && behaviourOf(world, member.kind);
    const state = past ? past.state : (behaviour?.start?.(member) ?? null);
    return (
      behaviour?.brief?.(state, item.question.text, step).messages ??
      plainBriefing(member, state, this.roster.when(step).time ?? `step ${step}`)
    );
  }

  async #send(
    request: ChatRequest,
    agent: number,
  ): Promise<Pick<CallResult, 'reply' | 'usage' | 'model'>> {
    const { gateway, world } = await this.#prepare();
    if (this.#halt) throw this.#halt;
    const { tier, step } = this;
    // The run's id is left out, so that equal agents in two conditions draw equal answers.
    const draw = hashJson([this.history.run.setup.seed, agent, step, request.messages]);
    const seed = parseInt(draw.slice(0, 7), 16);
    const priority = { tier, step };
    const improvise = world?.improvise?.bind(world);
    const call = gateway.send({ request, priority, agent, seed, improvise });
    const { reply, usage, model } = await new Promise<CallResult>((resolve, reject) => {
      this.#open.set(call, reject);
      call.answer.then(resolve, reject);
    }).finally(() => this.#open.delete(call));
    this.paid.push(usage);
    return { reply, usage, model };
  }

  #put(collection: string, key: string, body: unknown): Promise<void> {
    return this.history.store.putDocument({ collection, run: this.history.run.id, key, body });
  }
}
