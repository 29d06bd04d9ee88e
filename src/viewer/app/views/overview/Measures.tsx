import type { VNode } from 'preact';
import { formatNumber } from '../../../../util/charts/scales.js';
import { formatCount } from '../../../../util/format.js';
import type { WorldInfo } from '../../../contract.js';
import type { RunMeasure, RunMeasures, Spending } from '../../../overviewContract.js';
import type { RunOutline } from '../../lib/run.js';
import { timeAxis } from '../../lib/timeAxis.js';
import { Plot, type PlotSeries } from '../../parts/Plot.js';
import { Empty } from '../../parts/states.js';
import { AwaitPart, useSlowPart } from './slowParts.js';

const formatShare = (share: number): string => `${formatNumber(100 * share)}%`;
const formatIn = (unit: string): ((value: number) => string) =>
  unit === 'share' ? formatShare : formatNumber;

/** Each measure's value, and its course over time. A fork's are shown beside its parent's. */
export function Measures({ run, spending }: { run: RunOutline; spending?: Spending }): VNode {
  const { info, world } = run;
  const part = useSlowPart<RunMeasures>(run, 'measures');
  const isPartlyModelled = spending?.byPurpose.some(
    ({ name, modelledCalls }) => name !== 'survey' && modelledCalls > 0,
  );
  const hasBegun = !world || info.status === 'finished' || info.step > world.startStep;
  return (
    <section class="card" aria-label="Measures">
      <h2>
        Measures{info.status !== 'finished' && ' so far'}
        <small>{info.modelled ? ' (modelled)' : isPartlyModelled && ' (partly modelled)'}</small>
      </h2>
      <AwaitPart part={part} what="Measuring">
        {({ measures, notices, study }) => (
          <>
            {study !== undefined && (
              <p class="hint">These are the measures of the study {study}.</p>
            )}
            {notices.map((notice) => (
              <p key={notice} class="hint">
                {notice}
              </p>
            ))}
            <div class="measures">
              {measures.map((measure) => (
                <Measure key={measure.name} run={run} measure={measure} />
              ))}
            </div>
            {measures.length === 0 && !hasBegun && (
              <Empty title={`No ${info.unit} is complete yet`} />
            )}
            {measures.length === 0 && hasBegun && (
              <Empty title="This run has no measures">
                List some under “measures”, in its world or in a study.
              </Empty>
            )}
          </>
        )}
      </AwaitPart>
    </section>
  );
}

function Measure({ run, measure }: { run: RunOutline; measure: RunMeasure }): VNode {
  const { name, description, unit, value, missing, parent, modelLabelled } = measure;
  const format = formatIn(unit);
  const parts = (of: RunMeasure['value']): Map<string, number> =>
    new Map(typeof of === 'object' ? Object.entries(of ?? {}) : []);
  const own = parts(value);
  const before = parts(parent?.value);
  return (
    <article aria-label={name}>
      <h3 class="row">
        <bdi class="grow">{name}</bdi>
        {modelLabelled && <span class="chip">model-labelled</span>}
        {typeof parent?.value === 'number' && <small>parent: {format(parent.value)}</small>}
        {typeof value === 'number' && <data value={value}>{format(value)}</data>}
      </h3>
      <p class="hint">{description}</p>
      {missing !== undefined && <p class="hint">No data: {missing.replace(/\.$/, '')}.</p>}
      {own.size > 0 && (
        <table class="costs">
          <tbody>
            {[...new Set([...own.keys(), ...before.keys()])].map((part) => (
              <tr key={part}>
                <th scope="row">{part}</th>
                {before.size > 0 && (
                  <td>
                    <small>parent: {format(before.get(part) ?? 0)}</small>
                  </td>
                )}
                <td>{format(own.get(part) ?? 0)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
      {run.world && (missing === undefined || parent) && (
        <Course run={run} world={run.world} measure={measure} />
      )}
    </article>
  );
}

interface CourseProps {
  readonly run: RunOutline;
  readonly world: WorldInfo;
  readonly measure: RunMeasure;
}

function Course({ run: { info }, world, measure }: CourseProps): VNode | null {
  const { name, description, unit, curve, parent, curveLabel } = measure;
  const series: PlotSeries[] = [
    { label: `${info.parent} (parent)`, colour: 'var(--grey)', points: parent?.curve ?? [] },
    { label: info.id, colour: 'var(--teal)', points: curve ?? [] },
  ].filter(({ points }) => points.length > 0);
  if (series.length === 0) return null;
  const endStep = Math.max(...series.map(({ points }) => points.at(-1)![0]));
  const cut = { x: info.firstStep, label: `fork at ${world.unit} ${formatCount(info.firstStep)}` };
  return (
    <>
      <Plot
        label={`${name} over time`}
        series={series}
        x={timeAxis(world, world.startStep, endStep)}
        y={{ format: formatIn(unit), min: 0 }}
        marks={info.parent === undefined ? [] : [cut]}
        height={140}
      />
      {curveLabel && !description.startsWith(curveLabel) && <p class="hint">Curve: {curveLabel}</p>}
    </>
  );
}
