import type { Tier } from '../../../actors/ports/gateway.js';
import type { PrivateState } from '../../../actors/ports/logReader.js';
import { FallbackWatch } from '../../../actors/scheduler/fallbackWatch.js';
import { contextOf, namedModelOf } from '../../../domain/agentModels.js';
import { PauseError } from '../../../domain/errors.js';
import { hashJson } from '../../../domain/hash.js';
import type { ChatRequest, Message, ModelTraits, Usage } from '../../../domain/model.js';
import { createRandom } from '../../../domain/random.js';
import { behaviourOf } from '../../../domain/turn/takeTurn.js';
import type { World } from '../../../domain/world.js';
import { usesBatches } from '../../../infra/gateway/batch/call.js';
import type { Models } from '../../../infra/gateway/open.js';
import { endpointOf } from '../../../infra/gateway/routes.js';
import type { ModelSettings } from '../../../infra/gateway/settings.js';
import { pinWeights } from '../../../infra/gateway/local/weights.js';
import type { History } from '../../runtime/history.js';
import { gatewayFor } from '../../runtime/gateway.js';
import { settingsOf } from '../../runtime/modelSettings.js';
import type { SessionOptions } from '../../runtime/session.js';
import { Roster } from '../../analysis/reader/roster.js';
import { worldOf } from '../../runtime/world.js';
import { Asker, type Try } from '../asker.js';
import { ANSWERS, type SurveyAnswer } from '../../analysis/reader/answers.js';
import { byWarnings, checkAgentModels, worldWarnings } from '../../runtime/agentModels.js';
import { withWrittenChoices, writtenOrder, type AgentQuestion } from './agentQuestion.js';
import { answerKey } from './answerKey.js';
import { askQuestion } from './elicit/ask.js';
import { requireLogprobs } from './elicit/resolve.js';
import { inheritedAnswers } from './inherited.js';
import {
  fitPrompt,
  forgottenWarning,
  latestExchanges,
  plainBriefing,
  sizeOf,
  tokensForBriefing,
} from './prompt.js';
import { orderOf, type Order, type SurveyQuestion } from './question.js';
import { promptOf, type QuestionPrompt } from './questionPrompt.js';
import { storedReplies, FIRST_TRIES, spentOnRun, spentOnSurveys } from './spending.js';
import type { StoredReplies } from './spending.js';

export interface SurveySessionOptions extends Omit<SessionOptions, 'transport' | 'onEvents'> {
  /** Agents answer as they were when this step started. The last that the run reached, unless given. */
  readonly step?: number;
  /** Stops the survey. Replies that are on their way are still stored. */
  readonly signal?: AbortSignal;
  /** Calls no model: the survey pauses if an answer is not stored. */
  readonly storedOnly?: boolean;
  /** Hears of each answer once it is stored, and of those that were stored before. */
  readonly onAnswer?: (answer: SurveyAnswer) => void;
}

interface SurveyResources {
  readonly gateway: Models;
  readonly world: World | undefined;
  readonly traits: ModelTraits;
}

const NO_USAGE: Usage = { inputTokens: 0, outputTokens: 0 };

/** Puts questions to the agents of one run at one step. Answers are documents, and no part of the log. */
export class SurveySession {
  readonly asker: Asker;
  readonly warnings = new Set<string>();
  #gateway: Models | undefined;
  #resources: Promise<SurveyResources> | undefined;
  readonly #fallbacks: FallbackWatch;
  readonly #by: string | undefined;

  private constructor(
    private readonly history: History,
    private readonly survey: string,
    private readonly tier: Tier,
    private readonly options: SurveySessionOptions,
    private readonly replies: StoredReplies,
    private readonly inherited: ReadonlyMap<string, SurveyAnswer>,
    readonly settings: ModelSettings,
    readonly roster: Roster,
    readonly step: number,
  ) {
    this.#fallbacks = new FallbackWatch(settings.maxFallbackShare);
    this.#by = checkAgentModels(roster.members, settings);
    this.asker = new Asker(options.signal);
    if (this.#lacksWorld && !options.storedOnly)
      this.warn('A program made this world, so agents are briefed from their raw state.');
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
    const given = await settingsOf(history, options.models);
    // Settings from an archive must not start a download.
    const settings = options.storedOnly ? given : await pinWeights(given, options.signal);
    const replies = await storedReplies(history.store, history.run.id);
    const inherited = await inheritedAnswers(history, step);
    return new SurveySession(
      history,
      survey,
      tier,
      options,
      replies,
      inherited,
      settings,
      roster,
      step,
    );
  }

  /** The answer, if it needs no call: it is stored, an ancestor has it, or the question is skipped. */
  async known(item: AgentQuestion): Promise<SurveyAnswer | undefined> {
    const key = this.#keyOf(item);
    const own = this.replies.answers.get(key);
    const order = this.#writtenOrderOf(item);
    if (own) return this.#warnOfCut({ ...own, order });
    const theirs = this.inherited.get(key);
    if (theirs) return this.#store(key, { ...theirs, order, usage: NO_USAGE, inherited: true });
    if (!item.skipped) return undefined;
    const unasked = { answer: null, fallback: false, messages: [], reply: '', usage: NO_USAGE };
    return this.#store(key, { ...this.#describe(item), ...unasked, skipped: true });
  }

  /** Refuses, before anything is paid for, a question that cannot fit or that a model cannot take. */
  async requireFit(questions: readonly SurveyQuestion[], agents: readonly number[]): Promise<void> {
    const names = new Set(agents.map((agent) => this.#modelOf(agent)));
    if (!this.options.storedOnly) requireLogprobs(questions, this.settings, names);
    const { traits } = await this.#prepare();
    for (const name of names)
      for (const question of questions)
        tokensForBriefing(question, promptOf(question), contextOf(traits, name));
  }

  /** Asks the model, and stores the answer. Without a `past`, the agent has yet to take a turn. */
  async ask(item: AgentQuestion, past: PrivateState | undefined): Promise<SurveyAnswer> {
    const { question, earlier = [] } = item;
    const { world, traits } = await this.#prepare();
    const namedModel = this.#modelOf(item.agent);
    const contextTokens = contextOf(traits, namedModel);
    const { survey } = this;
    const key = this.#keyOf(item);
    const prompt = promptOf(question, this.#orderOf(item));
    const room = tokensForBriefing(question, prompt, contextTokens);
    const briefing = this.#brief(world, item, past, room, contextTokens);
    // What is remembered takes nothing from the briefing, whose end may hold a treatment.
    const inView = question.remember ? latestExchanges(earlier, room - sizeOf(briefing)) : earlier;
    const messages = fitPrompt(briefing, inView, prompt.content, room);

    // As with the call's seed, equal agents in two conditions draw equal answers.
    const random = createRandom(
      this.history.run.setup.seed,
      'answer',
      item.agent,
      this.step,
      question.id,
      item.details?.task ?? 1,
      hashJson(messages),
    );
    const asked = await this.asker.ask(
      (context) => askQuestion(context, { messages, model: namedModel }, question, prompt, random),
      { contextTokens, cutsAtSentences: this.history.run.setup.traits.cutsAtSentences },
      async (request, invalid) => {
        if (invalid) await this.#put(FIRST_TRIES, key, { survey, ...invalid });
        const known = invalid ? undefined : this.replies.firstTries.get(key);
        return known ?? this.#send(request, key, item, prompt);
      },
    );
    const { value, fellBack, cutByTokenCap, notes, reply, usage, model, sent } = asked;
    this.#fallbacks.count(1, notes);
    if (this.#fallbacks.stall) this.asker.halt(new PauseError(this.#fallbacks.stall.reason));
    const answer: SurveyAnswer = {
      ...this.#describe(item),
      ...value,
      fallback: fellBack,
      ...(reply.finish === 'refused' && { refusal: reply.refusal ?? '' }),
      messages,
      reply: reply.text,
      ...(cutByTokenCap && { cutByTokenCap }),
      usage,
      model,
      sent,
      ...(sizeOf(briefing) > room && { cutTo: contextTokens }),
      ...(inView.length < earlier.length && { forgotten: earlier.length - inView.length }),
    };
    return this.#store(key, withWrittenChoices(answer));
  }

  /** Whether questions go out in batch jobs, and so should all be asked at once. */
  get isBatched(): boolean {
    return usesBatches(this.settings);
  }

  get batchRounds(): number | undefined {
    return this.#gateway?.batchRounds();
  }

  warn(message: string): void {
    if (!this.warnings.has(message)) this.options.warn?.(message);
    this.warnings.add(message);
  }

  async close(): Promise<void> {
    this.asker.close();
    await this.#gateway?.close();
  }

  #keyOf(item: AgentQuestion): string {
    const { survey, step, settings } = this;
    const namedModel = this.#modelOf(item.agent);
    const setting = { survey, step, settings, namedModel, lacksWorld: this.#lacksWorld };
    return answerKey(setting, item, this.#orderOf(item));
  }

  #modelOf(agent: number): string | undefined {
    return namedModelOf(this.roster.members[agent]!, this.#by);
  }

  #orderOf({ agent, question, skipped }: AgentQuestion): Order | undefined {
    return skipped ? undefined : orderOf(question, this.history.run.setup.seed, agent);
  }

  #writtenOrderOf(item: AgentQuestion): Order | undefined {
    const order = this.#orderOf(item);
    return order && writtenOrder(order, item.details?.shownChoices);
  }

  #describe(item: AgentQuestion) {
    const { survey, step } = this;
    const { id, type, text } = item.question;
    const who = this.roster.who(item.agent);
    const order = this.#writtenOrderOf(item);
    const fitted = { ...item.details, ...(item.piped && { piped: item.piped }) };
    return { survey, question: id, type, text, ...who, step, order, ...fitted };
  }

  async #store(key: string, answer: SurveyAnswer): Promise<SurveyAnswer> {
    await this.#put(ANSWERS, key, answer);
    this.replies.answers.set(key, answer);
    return this.#warnOfCut(answer);
  }

  #warnOfCut(answer: SurveyAnswer): SurveyAnswer {
    if (answer.cutTo !== undefined)
      this.warn(
        `The briefing of some agents is cut at its end to fit a context of ${answer.cutTo} tokens.`,
      );
    if (answer.forgotten) this.warn(forgottenWarning(this.survey));
    return answer;
  }

  get #lacksWorld(): boolean {
    return this.history.run.setup.source.kind === 'program' && !this.options.world;
  }

  #prepare(): Promise<SurveyResources> {
    return (this.#resources ??= this.#connect().finally(this.options.gateway?.clock.hold()));
  }

  async #connect(): Promise<SurveyResources> {
    const { history, options } = this;
    if (options.storedOnly)
      throw new PauseError(`Some answers to "${this.survey}" are not stored.`);
    const world = this.#lacksWorld ? undefined : (options.world ?? (await worldOf(history)));
    const gateway = (this.#gateway = options.gateway
      ? gatewayFor(this.settings, options)
      : await this.#openGateway());
    const traits = { ...(await gateway.check()), by: this.#by };
    const { members } = this.roster;
    const withLessRoom = members.filter(
      (_, agent) => contextOf(traits, this.#modelOf(agent)) < this.#contextInRun(agent),
    );
    if (world && withLessRoom.length > 0)
      for (const warning of worldWarnings(world, withLessRoom, traits)) this.warn(warning);
    if (this.#by !== history.run.setup.traits.by)
      for (const warning of byWarnings(members, this.#by)) this.warn(warning);
    if (members.some((_, agent) => this.#ignoresGivenModel(agent)))
      this.warn(
        'Agents that have a named model are asked on that, and not on the model given for this survey. To replace theirs, give "named" with --models.',
      );
    return { gateway, world, traits };
  }

  /** Whether a server or a model was given for this survey, and the agent's own model replaces it. */
  #ignoresGivenModel(agent: number): boolean {
    const { url, provider, model, named } = this.options.models ?? {};
    const name = this.#modelOf(agent);
    if (name === undefined || named || (url ?? provider ?? model) === undefined) return false;
    const own = endpointOf(this.settings.named?.[name] ?? {});
    return (own.url ?? own.provider ?? (model && own.model)) !== undefined;
  }

  #contextInRun(agent: number): number {
    const { traits } = this.history.run.setup;
    return contextOf(traits, namedModelOf(this.roster.members[agent]!, traits.by));
  }

  /** A budget that is given now is this survey's. The run's own covers its steps and all its surveys. */
  async #openGateway(): Promise<Models> {
    const { settings, options, survey } = this;
    const { store, run } = this.history;
    const jobs = { store, runs: [run.id], survey, detach: options.detach };
    const { budgetUsd, budgetTokens } = options.models ?? {};
    if ((budgetUsd ?? budgetTokens) !== undefined) {
      const spent = spentOnSurveys(this.replies, survey);
      return gatewayFor({ ...settings, budgetUsd, budgetTokens }, options, { spent, jobs });
    }
    const capped = (settings.budgetUsd ?? settings.budgetTokens) !== undefined;
    const spent = capped ? await spentOnRun(this.history) : undefined;
    return gatewayFor(settings, options, { spent, jobs });
  }

  #brief(
    world: World | undefined,
    item: AgentQuestion,
    past: PrivateState | undefined,
    room: number,
    contextTokens: number,
  ): readonly Message[] {
    const { step } = this;
    const member = this.roster.members[item.agent]!;
    const behaviour = world && behaviourOf(world, member.kind);
    const state = past ? past.state : (behaviour?.start?.(member) ?? null);
    // With a larger context than the run had, a persona is still as the run showed it.
    const model = { contextTokens: Math.min(contextTokens, this.#contextInRun(item.agent)) };
    return (
      behaviour?.brief?.(state, item.question.text, step, model).messages ??
      plainBriefing(member, state, this.roster.when(step).time ?? `step ${step}`, room)
    );
  }

  async #send(
    request: ChatRequest,
    key: string,
    { agent, question: { id } }: AgentQuestion,
    prompt: QuestionPrompt,
  ): Promise<Try> {
    const { gateway, world } = await this.#prepare();
    const { tier, step } = this;
    // The run's id is left out, so that equal agents in two conditions draw equal answers.
    const draw = hashJson([this.history.run.setup.seed, agent, step, request.messages]);
    const seed = parseInt(draw.slice(0, 7), 16);
    const priority = { tier, step };
    const improvise: World['improvise'] = prompt.improvise
      ? (_, random) => JSON.stringify({ answer: prompt.improvise!(random) })
      : prompt.posed
        ? undefined
        : world?.improvise?.bind(world);
    const question = `the question "${id}"`;
    const name = { run: this.history.run.id, key };
    return this.asker.send(gateway, { name, request, priority, agent, seed, improvise, question });
  }

  /** The clock is held, so that the calls which follow join the same batch job. */
  async #put(collection: string, key: string, body: unknown): Promise<void> {
    const run = this.history.run.id;
    const stored = this.history.store.putDocument({ collection, run, key, body });
    await stored.finally(this.#gateway?.isBatched ? this.#gateway.clock.hold() : undefined);
    this.#gateway?.replyStored({ run, key });
  }
}
