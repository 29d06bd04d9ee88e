import { expect, test } from '@jest/globals';
import { openStore } from '../../../infra/store/open.js';
import { cliJson } from '../../support/cli.js';
import { startCollector } from '../../support/collector.js';
import { eventsOf } from '../../support/simulate.js';
import { freshStoreFolder } from '../../support/store.js';

test('an OTLP receiver gets each call inside its step, cluster and run, and the log has the trace id', async () => {
  const { spans, env } = await startCollector();
  const folder = freshStoreFolder();
  const { llmCalls } = await cliJson(
    ['run', '--agents', '3', '--steps', '5', '--id', 'traced', '--store', folder],
    { env },
  );

  const ancestry = (span) =>
    span
      ? [
          span.name.split(' ')[0],
          ...ancestry(spans.find(({ spanId }) => spanId === span.parentSpanId)),
        ]
      : [];
  const calls = spans.filter(({ name }) => name.startsWith('chat '));
  expect(llmCalls).toBeGreaterThan(0);
  expect(calls.map(ancestry)).toEqual(Array(llmCalls).fill(['chat', 'agent', 'cluster', 'run']));
  const store = await openStore(folder, { create: false });
  const replies = await eventsOf(store, 'traced', { kinds: ['replied'] }).finally(() =>
    store.close(),
  );
  expect(replies.map(({ traceId }) => traceId).sort()).toEqual(
    calls.map(({ traceId }) => traceId).sort(),
  );
});
