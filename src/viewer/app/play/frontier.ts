import { useMemo, useRef } from 'preact/hooks';
import { samePoint } from '../../../../domain/space/space.js';
import type { Frontier } from '../../contract.js';
import { FrameState } from '../../../analysis/reader/frame.js';
import { useLoad, type Fetched } from '../lib/hooks.js';
import type { LoadedRun } from '../lib/run.js';
import { between, type Glide, type MapScene, type SceneSource } from './scene.js';

const POLL_MS = 200;
const GLIDE_MS = 600;

/** Follows each agent's latest step. Snapshots of it come now and then, so people glide to them. */
export function useFrontier(
  run: LoadedRun,
  wanted = true,
): Fetched<Frontier> & { source: SceneSource } {
  const isRunning = run.info.status === 'running';
  const loaded = useLoad<Frontier>(wanted ? `${run.path}/frontier` : undefined, {
    version: isRunning,
    againMs: ({ nodes }) => (isRunning ? POLL_MS + nodes.length / 4 : undefined),
  });
  const motion = useRef(new Motion()).current;
  useMemo(() => loaded.value && motion.aim(loaded.value), [loaded.value]);
  return { ...loaded, source: motion.scene };
}

class Motion {
  readonly #walks = new Map<number, Omit<Glide, 'share'> & { startMs: number }>();
  #scene: MapScene | undefined;
  #stillFromMs = 0;

  aim(frontier: Frontier): void {
    const startMs = performance.now();
    frontier.figures.forEach((figure, agent) => {
      const old = this.#scene?.figures[agent];
      if (!figure || !old || samePoint(old.at, figure.at)) return;
      const glide = this.#glide(agent);
      this.#walks.set(agent, { from: glide ? between(glide) : old.at, to: figure.at, startMs });
      this.#stillFromMs = startMs + GLIDE_MS;
    });
    const { figures, places } = new FrameState(frontier);
    this.#scene = { step: frontier.step, version: frontier, figures, places, glide: this.#glide };
  }

  readonly scene: SceneSource = () =>
    this.#scene && performance.now() < this.#stillFromMs ? { ...this.#scene } : this.#scene;

  readonly #glide = (agent: number): Glide | undefined => {
    const walk = this.#walks.get(agent);
    const share = walk ? (performance.now() - walk.startMs) / GLIDE_MS : 1;
    return walk && share < 1 ? { from: walk.from, to: walk.to, share } : undefined;
  };
}
