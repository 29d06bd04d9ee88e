import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterEach, beforeEach, expect, test } from '@jest/globals';
import { openStore } from '../../src/index.js';
import { files } from '../src/api/worlds.js';
import { eventsOf, fixture, pairText, usePython } from '../src/python/support.js';
import { startModelServer } from '../support/modelServer.js';
import { scratch } from '../support/scratch.js';
import { pythonWith } from '../support/venv.js';

usePython(() =>
  pythonWith('clients', [
    'openai==3.74.1',
    'openai-agents==0.32.0',
    'pydantic-ai-slim[openai]==2.86.0',
    'langchain-openai==1.8.11',
  ]),
);

// Each test loads large libraries twice, so their bytecode is kept from one process to the next.
delete process.env.PYTHONDONTWRITEBYTECODE;
process.env.PYTHONPYCACHEPREFIX = fileURLToPath(
  new URL('../../.services/bytecode', import.meta.url),
);

beforeEach(() => {
  process.env.CONNECTIONS_FILE = join(scratch(), 'connections.txt');
  writeFileSync(process.env.CONNECTIONS_FILE, '');
});
afterEach(() => void delete process.env.CONNECTIONS_FILE);

const connections = () => [
  ...new Set(readFileSync(process.env.CONNECTIONS_FILE, 'utf8').trim().split('\n')),
];

/** A world of two agents that can reach the turn's address alone. */
const guarded = (head, body, isAsync = false) =>
  files({
    'sim.py': pairText(body, { head: `import loopback_only\n${head}`, isAsync }),
    'loopback_only.py': readFileSync(fixture('loopback_only.py'), 'utf8'),
  });

const TIDES = `from pydantic import BaseModel
class Plan(BaseModel):
    sail: bool
def tide(harbour: str) -> str:
    """Tells the tide in a harbour."""
    return "high at noon"`;

const PYDANTIC_AI = `${TIDES}
from pydantic_ai import Agent as Sailor
sailor = Sailor("openai:gpt-5.2", instructions="You sail.", tools=[tide], output_type=Plan)`;

// Traces wait in a queue, so without the flush the process could end before one was sent.
const AGENTS_SDK = `${TIDES}
from agents import Agent as Sailor, Runner, function_tool
from agents.tracing import get_trace_provider
assert get_trace_provider().is_disabled()
flush = get_trace_provider().force_flush
sailor = Sailor(name="Sailor", instructions="You sail.", tools=[function_tool(tide)], output_type=Plan)`;

const LOOPS = {
  'pydantic-ai, on chat completions,': [
    PYDANTIC_AI.replace('openai:', 'openai-chat:'),
    'turn.note("plan", repr((await sailor.run("Sail?")).output))',
    true,
  ],
  'pydantic-ai': [PYDANTIC_AI, 'turn.note("plan", repr(sailor.run_sync("Sail?").output))'],
  'pydantic-ai, streaming,': [
    PYDANTIC_AI,
    'async with sailor.run_stream("Sail?") as run:\n    turn.note("plan", repr(await run.get_output()))',
    true,
  ],
  'the Agents SDK': [
    AGENTS_SDK,
    'turn.note("plan", repr(Runner.run_sync(sailor, "Sail?").final_output))\nflush()',
  ],
  'the Agents SDK, streaming,': [
    AGENTS_SDK,
    'run = Runner.run_streamed(sailor, "Sail?")\nasync for event in run.stream_events(): pass\nturn.note("plan", repr(run.final_output))\nflush()',
    true,
  ],
};

const toolCall = (name, given) => ({
  id: 'call',
  type: 'function',
  function: { name, arguments: JSON.stringify(given) },
});

const completion = (message) => ({ json: { choices: [{ message, finish_reason: 'stop' }] } });

const SIGNED = { extra_content: { google: { thought_signature: 'sealed' } } };

/**
 * Looks up the tide, and then gives its plan: by a tool where the client has one for that. As Gemini
 * and DeepSeek do, it wants its signature and its reasoning back, though no client keeps them.
 */
function sailorScript({ messages, tools }) {
  const [called, result] = messages.slice(-2);
  if (result.role !== 'tool') {
    const tool_calls = [{ ...toolCall('tide', { harbour: 'Wick' }), ...SIGNED }];
    return completion({ reasoning_content: 'The tide first.', tool_calls });
  }
  const signature = called.tool_calls[0].extra_content?.google.thought_signature;
  if (called.reasoning_content !== 'The tide first.' || signature !== 'sealed')
    return { status: 400, json: { error: { message: 'Part of the earlier reply is missing.' } } };
  const final = tools.map((tool) => tool.function.name).find((name) => name !== 'tide');
  const plan = { sail: result.content === 'high at noon' };
  return completion(
    final ? { tool_calls: [toolCall(final, plan)] } : { content: JSON.stringify(plan) },
  );
}

test.each(Object.entries(LOOPS))(
  "%s runs a tool loop with its defaults, replays with no server, and contacts only the turn's address",
  async (_, loop) => {
    const server = await startModelServer({ script: sailorScript });
    const store = await openStore(':memory:', { warn: () => {} });
    const { digest, status } = await store.run(guarded(...loop), {
      id: 'run',
      models: { url: server.url },
    });
    const plans = (await store.notes('run')).map(({ text }) => text);
    expect([status, plans]).toEqual(['finished', Array(6).fill('Plan(sail=True)')]);
    expect(server.calls).toHaveLength(12);

    await server.stop();
    expect(await store.replay('run')).toMatchObject({ status: 'finished', digest, llmCalls: 0 });
    expect(connections()).toEqual(['turn']);
  },
);

test('the record of connections shows one to another address', async () => {
  const server = await startModelServer();
  const body = `socket.socket().connect(("127.0.0.1", ${new URL(server.url).port}))`;
  const store = await openStore(':memory:');
  await expect(store.run(guarded('import socket', body))).rejects.toThrow('The test refuses');
  expect(connections()).toEqual([expect.stringMatching(/^refused/)]);
});

test("the openai client's own reader of streams takes text and tool calls", async () => {
  const body = `tools = [{"type": "function", "name": "tide", "parameters": {"type": "object"}}]
for choice in ("none", "required"):
    with client.responses.stream(model="any", input="Sail?", tools=tools, tool_choice=choice) as stream:
        response = stream.get_final_response()
    turn.note("item", response.output[0].type)
    Response.model_validate(client.responses.with_raw_response.create(model="any", input="Hi", tools=tools, tool_choice=choice).http_response.json())`;
  const head =
    'import openai\nfrom openai.types.responses import Response\nclient = openai.OpenAI()';
  const store = await openStore(':memory:');
  await store.run(guarded(head, body), { id: 'run', steps: 1 });
  const items = (await store.notes('run')).map(({ text }) => text);
  expect(items).toEqual(['message', 'function_call', 'message', 'function_call']);
});

test('LangChain chats with named speakers, and embeds once it is set as the error says', async () => {
  // The real tokenizer would be downloaded, so one of single bytes stands in for it.
  const head = `import tiktoken
from langchain_core.messages import HumanMessage
from langchain_openai import ChatOpenAI, OpenAIEmbeddings
by_bytes = tiktoken.Encoding("bytes", pat_str=".", mergeable_ranks={bytes([n]): n for n in range(256)}, special_tokens={})
tiktoken.encoding_for_model = lambda name: by_bytes`;
  const warnings = [];
  const store = await openStore(':memory:', { warn: (message) => warnings.push(message) });
  const embed = (settings) => `turn.state = OpenAIEmbeddings(${settings}).embed_query("Fog")`;
  const error = await store.run(guarded(head, embed(''))).catch((error) => error);
  const [, remedy] = /write OpenAIEmbeddings\((.*?)\)/.exec(error.message);

  const chat = 'ChatOpenAI().invoke([HumanMessage("Fog ahead.", name="Lookout")])';
  await store.run(guarded(head, `${embed(remedy)}\n${chat}`), { id: 'run', steps: 1 });
  const requests = (await eventsOf(store, 'run', 'replied')).map(({ request }) => request);
  expect(requests.map(({ texts, messages }) => texts?.[0] ?? messages[0].content).sort()).toEqual([
    'Fog',
    'Fog',
    'Lookout: Fog ahead.',
    'Lookout: Fog ahead.',
  ]);
  expect([warnings, connections()]).toEqual([[], ['turn']]);
});
