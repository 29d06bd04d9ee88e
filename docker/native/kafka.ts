import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Service } from './daemon.js';
import { cached, installDebian, run, succeeds } from './system.js';

const VERSION = '4.1.1';
const LEAST_JAVA = 17;
const COPY_JARS = 'org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies';

const dependency = (group: string, artifact: string, version: string): string =>
  `<dependency><groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version></dependency>`;

const POM = `<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>metropolis</groupId><artifactId>broker</artifactId><version>1</version>
  <dependencies>
    ${dependency('org.apache.kafka', 'kafka_2.13', VERSION)}
    ${dependency('org.slf4j', 'slf4j-simple', '1.7.36')}
  </dependencies>
</project>`;

/** Small and quick to warm up, since the broker shares its machine with all else. */
const JVM = [
  '-Xmx512m',
  '-XX:+UseSerialGC',
  '-XX:TieredStopAtLevel=1',
  '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn',
  '-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info',
];

async function ensureJava(): Promise<void> {
  const banner = await run('java', ['-version']).catch(() => '');
  const major = Number(/version "(\d+)/.exec(banner)?.[1] ?? 0);
  if (major < LEAST_JAVA) await installDebian('default-jre-headless');
}

async function download(folder: string): Promise<void> {
  if (!(await succeeds(run('mvn', ['--version'])))) await installDebian('maven');
  writeFileSync(join(folder, 'pom.xml'), POM);
  await run('mvn', ['-q', '-B', COPY_JARS, '-DincludeScope=runtime', '-DoutputDirectory=jars'], {
    cwd: folder,
  });
}

function propertyIn(file: string, name: string): string {
  const line = readFileSync(file, 'utf8')
    .split('\n')
    .find((line) => line.startsWith(`${name}=`));
  return line!.slice(name.length + 1);
}

/**
 * Beside broker properties, its settings may name a SASL_SSL `extraListener`, and in `joins` the
 * folder of a running node, which is then its controller.
 */
export const kafka: Service = {
  name: 'kafka',
  ports: 2,
  stopSignal: 'SIGTERM',
  async prepare(folder, [port, controllerPort], { extraListener, joins, ...settings }) {
    await ensureJava();
    const java = [...JVM, '-cp', join(await cached(`kafka-${VERSION}`, download), 'jars/*')];
    const [address, controller] = [`127.0.0.1:${port}`, `127.0.0.1:${controllerPort}`];
    const [data, file] = [join(folder, 'data'), join(folder, 'server.properties')];
    const listeners = [`PLAINTEXT://${address}`, ...(extraListener ? [extraListener] : [])];
    const fromFirstNode = (file: string, name: string): string | undefined =>
      joins === undefined ? undefined : propertyIn(join(String(joins), file), name);
    const properties = {
      'process.roles': joins ? 'broker' : 'broker,controller',
      'node.id': 1,
      'controller.quorum.voters':
        fromFirstNode('server.properties', 'controller.quorum.voters') ?? `1@${controller}`,
      'controller.listener.names': 'CONTROLLER',
      listeners: [...listeners, ...(joins ? [] : [`CONTROLLER://${controller}`])].join(),
      'listener.security.protocol.map':
        'CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL',
      'advertised.listeners': listeners.join(),
      'log.dirs': 'data',
      'auto.create.topics.enable': 'false',
      'offsets.topic.replication.factor': 1,
      'offsets.topic.num.partitions': 1,
      'group.initial.rebalance.delay.ms': 0,
      'group.min.session.timeout.ms': 1000,
      // After a kill, the broker may register again only once its last session has run out.
      'broker.heartbeat.interval.ms': 1000,
      'broker.session.timeout.ms': 6000,
      'log.cleaner.dedupe.buffer.size': 2 ** 22,
      'log.index.size.max.bytes': 2 ** 20,
      'log.segment.delete.delay.ms': 1000,
      ...settings,
    };
    const lines = Object.entries(properties).map((pair) => `${pair.join('=')}\n`);
    writeFileSync(file, lines.join(''), { mode: 0o600 });
    if (!existsSync(join(data, 'meta.properties'))) {
      const id = fromFirstNode('data/meta.properties', 'cluster.id');
      const format = ['format', `--cluster-id=${id ?? randomBytes(16).toString('base64url')}`];
      await run('java', [...java, 'kafka.tools.StorageTool', ...format, '-c', file], {
        cwd: folder,
      });
    }
    return {
      program: 'java',
      args: [...java, 'kafka.Kafka', file],
      options: { cwd: folder },
      addresses: { kafka: address },
      probe: () =>
        readFileSync(join(folder, 'log.txt'), 'utf8').includes('Kafka Server started')
          ? Promise.resolve()
          : Promise.reject(new Error('The broker is starting.')),
    };
  },
};
