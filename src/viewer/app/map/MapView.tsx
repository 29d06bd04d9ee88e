import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Point } from '../../../../domain/space/space.js';
import type { LoadedRun } from '../lib/run.js';
import { useIsDark } from '../lib/theme.js';
import { Icon } from '../parts/Icon.js';
import { Waiting } from '../parts/states.js';
import type { SceneSource } from '../play/scene.js';
import { aimAt, Camera, Viewport } from './camera.js';
import { everything, opening } from './framing.js';
import { listen } from './gestures.js';
import { Painter, type MapOptions } from './painter.js';
import { freshPen } from './baseMap.js';

export interface MapViewProps extends MapOptions {
  readonly run: LoadedRun;
  readonly source: SceneSource;
  readonly label: string;
  readonly camera?: Camera;
  /** Keeps the chosen agent in the middle. */
  readonly follow?: boolean;
  /** Opens on all of the base map, however small that makes it. */
  readonly overview?: boolean;
  readonly onPick?: (agent: number) => void;
  /** A click on nobody, at a point of the base map. */
  readonly onGround?: (at: Point) => void;
  readonly onPan?: () => void;
  /** Takes the arrow keys, which otherwise pan. */
  readonly onArrow?: (direction: Point) => void;
  readonly children?: ComponentChildren;
}

const FOLLOW_ZOOM = 24;
const ZOOM_STEP = 1.6;
const PAN_PIXELS = 70;
const ARROWS: Readonly<Record<string, Point>> = {
  ArrowLeft: { x: -1, y: 0 },
  ArrowRight: { x: 1, y: 0 },
  ArrowUp: { x: 0, y: -1 },
  ArrowDown: { x: 0, y: 1 },
};

/** A picture of a run's world that can be panned and zoomed. It is redrawn only when it changes. */
export function MapView(props: MapViewProps): VNode {
  const { run, source, label, chosen, follow, onPan, onArrow, children } = props;
  const canvas = useRef<HTMLCanvasElement>(null);
  const ownCamera = useMemo(() => new Camera(), [run.baseMap]);
  const camera = props.camera ?? ownCamera;
  const [ready, setReady] = useState(false);
  const latest = useRef({ ...props, camera });
  // The canvas is drawn again after each render, and so after a change of theme.
  useIsDark();
  latest.current = { ...props, camera };

  useEffect(() => animate(canvas.current!, latest, () => setReady(true)), [run.baseMap]);
  useEffect(() => {
    if (follow && camera.aim && camera.aim.zoom < FOLLOW_ZOOM / 1.5 && run.baseMap.drawsPeople)
      camera.ease({ zoom: FOLLOW_ZOOM });
  }, [follow, chosen]);

  function showAll(): void {
    const scene = source();
    const { clientWidth, clientHeight } = canvas.current!;
    onPan?.();
    if (scene) camera.ease(aimAt(everything(run, scene), clientWidth, clientHeight));
  }

  function press(event: KeyboardEvent): void {
    const arrow = ARROWS[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (arrow && onArrow) onArrow(arrow);
    else if (arrow) {
      onPan?.();
      camera.drag({ x: -arrow.x * PAN_PIXELS, y: -arrow.y * PAN_PIXELS });
    } else if (event.key === '+' || event.key === '=') camera.zoomBy(ZOOM_STEP);
    else if (event.key === '-') camera.zoomBy(1 / ZOOM_STEP);
    else if (event.key === '0') showAll();
    else return;
    event.preventDefault();
  }

  return (
    <div class="map">
      <canvas ref={canvas} tabIndex={0} role="img" aria-label={label} onKeyDown={press} />
      {!ready && <Waiting what="Drawing the map" />}
      <div class="map-tools">
        <button aria-label="Zoom in" title="Zoom in (+)" onClick={() => camera.zoomBy(ZOOM_STEP)}>
          <Icon name="plus" />
        </button>
        <button
          aria-label="Zoom out"
          title="Zoom out (−)"
          onClick={() => camera.zoomBy(1 / ZOOM_STEP)}
        >
          <Icon name="minus" />
        </button>
        <button aria-label="Show everything" title="Show everything (0)" onClick={showAll}>
          <Icon name="frame" />
        </button>
      </div>
      {children}
    </div>
  );
}

function animate(
  canvas: HTMLCanvasElement,
  latest: { readonly current: MapViewProps & { readonly camera: Camera } },
  onDrawn: () => void,
): () => void {
  const painter = new Painter(latest.current.run);
  const listening = new AbortController();
  let size = { width: 0, height: 0 };
  let view: Viewport | undefined;
  let hovered: number | undefined;
  let drawn: unknown[] = [];
  let lastMs = performance.now();

  const agentAt = ({ x, y }: Point): number | undefined =>
    painter.sprites
      .map(({ agent, ...at }) => ({ agent, distance: Math.hypot(at.x - x, at.y - y) }))
      .filter(({ distance }) => distance < painter.radius + 7)
      .sort((a, b) => a.distance - b.distance)[0]?.agent;
  listen(
    canvas,
    {
      camera: () => latest.current.camera,
      pan: () => latest.current.onPan?.(),
      hover(at) {
        hovered = at && agentAt(at);
        canvas.classList.toggle('pointing', hovered !== undefined);
      },
      click(at) {
        const agent = agentAt(at);
        if (agent !== undefined) latest.current.onPick?.(agent);
        else if (view) latest.current.onGround?.(view.toMap(at));
      },
    },
    listening.signal,
  );
  const resizing = new ResizeObserver(([entry]) => (size = entry!.contentRect));
  resizing.observe(canvas);

  function draw(nowMs: number): void {
    frame = requestAnimationFrame(draw);
    const props = latest.current;
    const { run, camera, follow, chosen, overview } = props;
    const { width, height } = size;
    const scene = props.source();
    if (!scene || width === 0 || height === 0) return;
    painter.run = run;
    const followed = follow && chosen !== undefined ? painter.locate(scene, chosen) : undefined;
    if (!camera.aim) {
      const box = overview ? everything(run, scene) : opening(run, scene, width, height);
      camera.jump(followed ? { ...followed, zoom: FOLLOW_ZOOM } : aimAt(box, width, height));
    } else if (followed) camera.ease(followed);
    camera.advance(nowMs - lastMs);
    lastMs = nowMs;

    const inputs = [scene, camera.aim, size, props, hovered];
    if (inputs.every((input, at) => input === drawn[at])) return;
    view = new Viewport(camera.aim!, width, height);
    const done = painter.paint(freshPen(canvas, width, height), view, scene, props, hovered);
    drawn = done ? inputs : [];
    // The picture says which moment it shows, for scripts that wait for one.
    if (done) canvas.dataset.step = String(scene.step);
    onDrawn();
  }
  let frame = requestAnimationFrame(draw);

  return () => {
    cancelAnimationFrame(frame);
    resizing.disconnect();
    listening.abort();
  };
}
