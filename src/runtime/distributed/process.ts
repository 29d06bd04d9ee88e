import { checkKafka } from '../../../infra/bus/kafka/connection.js';
import { kafkaSettings } from '../../../infra/bus/kafka/settings.js';
import { openTelemetry } from '../../../infra/telemetry/open.js';
import { serveRuns, type ServeOptions } from './worker.js';

export interface ProcessOptions extends Omit<ServeOptions, 'kafka' | 'tracer'> {
  readonly brokers: string;
  /** Called once Kafka has answered. */
  readonly onReady?: () => void;
}

/** A worker with its environment's settings for Kafka and telemetry. */
export async function runWorkerProcess({
  brokers,
  onReady,
  ...options
}: ProcessOptions): Promise<string[]> {
  const kafka = kafkaSettings(brokers);
  await checkKafka(kafka);
  const telemetry = await openTelemetry(options.warn);
  onReady?.();
  try {
    return await serveRuns({ ...options, kafka, tracer: telemetry.tracer });
  } finally {
    await telemetry.close();
  }
}
