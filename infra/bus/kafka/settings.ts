import { readFileSync } from 'node:fs';
import type { KafkaConfig, SASLOptions } from 'kafkajs';
import { InputError, messageOf } from '../../../domain/errors.js';

export interface KafkaSettings extends Pick<KafkaConfig, 'ssl' | 'sasl'> {
  /** Those that the user named, and then those that `discoverBrokers` found. */
  readonly brokers: string[];
  /** Copies of each partition of a new topic. Unless given, as many as there are brokers, up to 3. */
  readonly replicas?: number;
  /** For new topics. No more workers than this get agents. */
  readonly shards: number;
  /** How long a worker may be silent before its shards go to others. */
  readonly sessionTimeoutMs: number;
}

type Environment = Readonly<Record<string, string | undefined>>;

const PREFIX = 'METROPOLIS_KAFKA_';
const MECHANISMS = ['plain', 'scram-sha-256', 'scram-sha-512'] as const;
const DEFAULT_PORT = 9092;

/** Secrets come from the environment, since others on a machine can read a command line. */
export function kafkaSettings(
  hosts: string,
  environment: Environment = process.env,
): KafkaSettings {
  const read = (name: string): string | undefined => environment[PREFIX + name] || undefined;
  const wholeNumber = (name: string, min: number, max: number): number | undefined => {
    const text = read(name);
    if (text === undefined) return undefined;
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InputError(`${PREFIX}${name} must be a whole number from ${min} to ${max}.`);
  };
  return {
    brokers: parseBrokers(hosts),
    ssl: parseTls(read),
    sasl: parseSasl(read),
    replicas: wholeNumber('REPLICAS', 1, 9),
    shards: wholeNumber('SHARDS', 1, 256) ?? 12,
    sessionTimeoutMs: wholeNumber('SESSION_TIMEOUT_MS', 3000, 1_800_000) ?? 10_000,
  };
}

function parseBrokers(hosts: string): string[] {
  return hosts.split(',').map((entry) => {
    const [, host, port = DEFAULT_PORT] = /^([\w.-]+)(?::(\d+))?$/.exec(entry.trim()) ?? [];
    if (host && Number(port) >= 1 && Number(port) <= 65_535) return `${host}:${port}`;
    // The text is not repeated, in case it holds a password.
    throw new InputError(
      `--kafka takes host:port, or several with commas between, such as kafka1:9092,kafka2:9092. TLS and the login go in ${PREFIX}* variables.`,
    );
  });
}

function parseTls(read: (name: string) => string | undefined): KafkaSettings['ssl'] {
  const [ca, cert, key] = ['CA_FILE', 'CERT_FILE', 'KEY_FILE'].map((name) => {
    const path = read(name);
    try {
      return path === undefined ? undefined : readFileSync(path);
    } catch (error) {
      throw new InputError(`Cannot read ${PREFIX}${name}: ${messageOf(error)}`);
    }
  });
  if (!cert !== !key) throw new InputError(`Set both ${PREFIX}CERT_FILE and ${PREFIX}KEY_FILE.`);
  const wanted = read('TLS')?.toLowerCase() ?? String(Boolean(ca ?? cert));
  if (['true', '1', 'yes', 'on'].includes(wanted)) return { ca, cert, key };
  if (['false', '0', 'no', 'off'].includes(wanted)) return false;
  throw new InputError(`${PREFIX}TLS must be true or false.`);
}

function parseSasl(read: (name: string) => string | undefined): SASLOptions | undefined {
  const [name, username, password] = [read('SASL'), read('USERNAME'), read('PASSWORD')];
  if (!name && !username && !password) return undefined;
  const mechanism = MECHANISMS.find((known) => known === name?.toLowerCase());
  if (!mechanism) throw new InputError(`${PREFIX}SASL must be one of ${MECHANISMS.join(', ')}.`);
  if (!username || !password) {
    throw new InputError(`${PREFIX}SASL needs ${PREFIX}USERNAME and ${PREFIX}PASSWORD.`);
  }
  return { mechanism, username, password };
}
