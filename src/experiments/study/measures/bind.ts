import { messageOf, MetropolisError, RuleError } from '../../../../domain/errors.js';
import type { MeasureEntry, RunPlan } from '../../../../domain/measure.js';
import type { StudyMeasure } from '../study.js';
import type { MeasureCatalogue } from './catalogue.js';
import { NoDataError, UnrecordedError } from './errors.js';
import { answerCodingOf } from './texts.js';
import { openFinishedRun, planFor, type Plan } from './view.js';

/** The measure that an entry of a study describes. It refuses one that runs with this plan cannot give. */
export function bindMeasure(
  catalogue: MeasureCatalogue,
  written: MeasureEntry,
  path: string,
  plan: Plan,
): StudyMeasure {
  const { name, definition, source, options, where } = catalogue.resolve(written, path);
  definition.check?.(planFor(plan, where), options);
  const described = <Value>(
    given: Value | ((own: typeof options, plan: RunPlan) => Value),
  ): Value => (given instanceof Function ? given(options, planFor(plan, where)) : given);
  const coding = answerCodingOf(definition, options, where);
  const readsColumn = plan.started.groups && source === 'shipped' && !coding;
  return {
    name,
    description: described(definition.description),
    unit: described(definition.unit),
    curveLabel: described(definition.curveLabel),
    scale: described(definition.scale),
    written: source === 'program' ? undefined : written,
    needsWorld: source === 'world',
    column: readsColumn ? (options.of as string | undefined) : undefined,
    coding,
    async read(history, context) {
      try {
        const result = await definition.read(
          await openFinishedRun(history, where, context),
          options,
        );
        return typeof result === 'object' && result !== null ? result : { value: result };
      } catch (error) {
        if (error instanceof NoDataError)
          return { missing: error.message, isUnrecorded: error instanceof UnrecordedError };
        // An exception in Python comes as a `RuleError`, which does not name the measure.
        if (error instanceof MetropolisError && !(error instanceof RuleError)) throw error;
        const failure = `${where} failed on run "${history.run.id}": ${messageOf(error)}`;
        throw new MetropolisError(failure, { cause: error });
      }
    },
  };
}
