import { z } from 'zod';
import { unitOf } from '../../../domain/stepUnit.js';
import { listedNodes } from '../../util/listing.js';
import type { AgentInfo, AttributeValue, Frontier, WorldInfo } from '../contract.js';
import { MAX_WINDOW_STEPS } from '../playback/keyframes.js';
import type { ApiRoutes } from '../http/router.js';
import { compareSpeed } from '../schedule/speed.js';
import { requireMoment, wholeNumber, type RouteContext } from './context.js';

const time = z.coerce.number().min(0);
const timelineSchema = z.object({
  fromMs: time.default(0),
  toMs: time.optional(),
  firstAgent: wholeNumber.default(0),
  agents: wholeNumber.max(200).default(50),
});

/** What a run looked like, and how it was scheduled. */
export function playbackRoutes({ store, runs, liveRuns }: RouteContext): ApiRoutes {
  return {
    'GET /api/runs/:run/world': async ({ path }): Promise<WorldInfo> => {
      const open = await runs.open(path.run!);
      runs.readAhead(open);
      const { history, run, keyframes, code } = open;
      const { world, step, geometry, calendar, scenery, places, channels, members } =
        history.started;
      return {
        name: world,
        unit: unitOf(history.started),
        startStep: step,
        openingStep:
          run.parent === undefined ? await keyframes.openingStep(run.progress.step) : run.firstStep,
        windowSteps: keyframes.windowSteps,
        space: geometry.space,
        radius: geometry.radius,
        calendar,
        scenery,
        places,
        channels,
        attributes: [...new Set(members.flatMap(({ attributes = {} }) => Object.keys(attributes)))],
        ...(await code.appearance()),
      };
    },
    'GET /api/runs/:run/agents': async ({ path }): Promise<AgentInfo[]> => {
      const { history } = await runs.openPast(path.run!, () => true);
      return (await history.members()).map(({ name, kind, at, institution }) => ({
        name,
        kind,
        at,
        institution,
      }));
    },
    'GET /api/runs/:run/attribute': async ({ path, input }): Promise<AttributeValue[]> => {
      const { name } = input(z.object({ name: z.string() }));
      const members = await (await runs.openPast(path.run!, () => true)).history.members();
      return members.map(({ attributes = {} }) =>
        Object.hasOwn(attributes, name) ? attributes[name]! : null,
      );
    },
    'GET /api/runs/:run/window': async ({ path, input }) => {
      const { step } = input(z.object({ step: wholeNumber }));
      const open = await runs.openPast(path.run!, (run) => run.step >= step + MAX_WINDOW_STEPS);
      requireMoment(open, step);
      return open.keyframes.window(
        step,
        Math.min(open.run.progress.step, step + open.keyframes.windowSteps),
      );
    },
    'GET /api/runs/:run/pulse': async ({ path }) => {
      const { keyframes, run } = await runs.open(path.run!);
      return keyframes.activity(run.progress.step);
    },
    'GET /api/runs/:run/frontier': async ({ path }): Promise<Frontier> => {
      const { frontier, run } = await runs.open(path.run!);
      const frame = await frontier.frame(run);
      const live = liveRuns.find(run.id);
      const graph = live?.graph() ?? listedNodes(run, await store.graph(run.id));
      await live?.stored();
      const nodes = graph.map(({ agent, step, status, blockedBy, channel }) => ({
        agent,
        step,
        status,
        blockedBy,
        channel,
      }));
      return { ...frame, nodes };
    },
    'GET /api/runs/:run/timeline': async ({ path, input }) =>
      (await runs.open(path.run!)).calls.timeline(input(timelineSchema)),
    'GET /api/runs/:run/speed/:other': async ({ path }) =>
      compareSpeed(await runs.open(path.run!), await runs.open(path.other!)),

    'GET /api/runs/:run/dependencies': async ({ path, input }) => {
      const { calls, dependencies, run } = await runs.open(path.run!);
      const { atMs } = input(z.object({ atMs: time }));
      return dependencies.at(atMs, run.progress.endStep, await calls.thinking(atMs));
    },
  };
}
