/*
 * The public API. All that is exported here is kept in every later release.
 */

// Writing a world
export { z } from 'zod';
export { ask, askAll, type Answer, type Question } from '../domain/ask.js';
export { defineAgent, defineWorld } from '../domain/define.js';
export type { AgentFunction, WorldDefinition } from '../domain/define.js';
export { defineChannel, type ChannelDefinition } from '../domain/channels/channel.js';
export type { ChannelMessage, ChannelName, Channels } from '../domain/channels/channel.js';
export type { ChatRequest, Message, Model, Reply, Tool, ToolCall } from '../domain/model.js';
export type { Random } from '../domain/random.js';
export type { Action, Agent, Body, Briefing, Calendar, Claim, Decision } from '../domain/world.js';
export type { Letter, Member, Note, Place, Scene, Turn, View, World } from '../domain/world.js';
export { fromTurn, machineAgent, type TurnEvent } from '../actors/machineAgent.js';
export type { WorldParameters } from './scenarios/module/prepare.js';

export { timeAt } from '../domain/world.js';

// Agents that are people
export { MemoryStream, type Memory, type MemoryState } from '../domain/memory/stream.js';
export { ownWords } from '../domain/prompts/ownWords.js';
export { personaWarnings, type Persona } from '../domain/prompts/persona.js';
export { fitPrompt } from '../domain/prompts/prompt.js';
export { termsOf } from '../domain/text.js';
export { readPopulation } from './scenarios/population/read.js';
export type { Person, PopulationOptions } from './scenarios/population/read.js';

// The social platform
export type { FeedFunction, FeedPost, FeedRequest } from './worlds/platform/rules/spec.js';

// Spaces
export { samePoint, type Point, type Space } from '../domain/space/space.js';
export { readNetwork } from '../infra/files/graphs/network.js';
export { distance, grid, network, plane, stepToward, tilesOf } from './api/spaces.js';

// Running, and reading runs
export { bench, check, openStore } from './api/entry.js';
export type { Store } from './api/store.js';
export type { ForkOptions, Interventions, ResumeOptions } from './api/options.js';
export type { RunHandle, Runnable, RunOptions } from './api/options.js';
export type { LogEvent, Mode } from '../domain/events.js';
export type { ModelSettings } from '../infra/gateway/settings.js';
export type { Summary } from './runtime/summary.js';
export type { Survey } from './experiments/survey/question.js';
export { InputError, MetropolisError } from '../domain/errors.js';
