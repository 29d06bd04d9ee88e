import { MetropolisError } from '../../../domain/errors.js';

/** A request that is turned down with a status of its own. */
export class HttpError extends MetropolisError {
  override readonly name = 'Refusal';

  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}
