import { expect, test } from '@jest/globals';
import { z } from 'zod';
import { readDocument } from '../../../infra/files/documents/document.js';
import { fileOf, notices, refusal } from './write.js';

const printed = notices();
const schema = z.strictObject({
  name: z.string(),
  maxTokens: z.int().default(5),
  loud: z.boolean().optional(),
  mode: z.enum(['sync', 'serial']).optional(),
  tags: z.array(z.string()).optional(),
  models: z
    .record(z.string(), z.strictObject({ baseUrl: z.string(), rate: z.number().optional() }))
    .optional(),
  events: z
    .array(
      z.discriminatedUnion('kind', [
        z.strictObject({ kind: z.literal('tell'), text: z.string() }),
        z.strictObject({ kind: z.literal('leave'), atStep: z.int() }),
      ]),
    )
    .optional(),
});
const read = (text, name = 's.yaml') => readDocument(fileOf(name, text), schema);

test('keys and choices match whatever their spelling, but keys that are data keep theirs', async () => {
  const text =
    'Name: a\nmax-tokens: "1,500"\nMODE: Sync\nmodels: {My_Model: {base_url: u}}\nevents: [{Kind: Leave, at_step: "3"}]';
  expect(await read(text)).toEqual({
    name: 'a',
    maxTokens: 1500,
    mode: 'sync',
    models: { My_Model: { baseUrl: 'u' } },
    events: [{ kind: 'leave', atStep: 3 }],
  });
});

test('YAML values mean what the schema wants', async () => {
  const text = 'name: 007\nloud: no\nmaxTokens:\ntags: [no, 12:30, 1.10, true, 2023-02-13, 0x1F]';
  expect(await read(text)).toEqual({
    name: '007',
    loud: false,
    maxTokens: 5,
    tags: ['no', '12:30', '1.10', 'true', '2023-02-13', '0x1F'],
  });
  expect((await read('name: a\ntags: solo')).tags).toEqual(['solo']);
});

test('aliases and merges are followed', async () => {
  const { models } = await read(
    'name: a\nmodels:\n  x: &x {baseUrl: u, rate: 1}\n  y: {<<: *x, rate: 2}',
  );
  expect(models.y).toEqual({ baseUrl: 'u', rate: 2 });
});

test('JSON may have comments and trailing commas', async () => {
  expect(await read('// mine\n{"name": 1.10,}', 's.json')).toEqual({ name: '1.10', maxTokens: 5 });
});

const bomb = Array.from({ length: 12 }, (_, n) => `a${n + 1}: &a${n + 1} [${`*a${n},`.repeat(9)}]`);

test.each([
  ['name: a\nmaxTokns: 3', 's.yaml:2:1: maxTokns is not a known key. Did you mean "maxTokens"?'],
  ['name: a\nmaxTokens: 1.000', 'maxTokens is 1.000, but must be a whole number'],
  ['name: a\nevents: [{kind: leave, atStep: 1.500}]', 'is 1.500, but must be a whole number'],
  ['name: a\nmodels: {m: {baseUrl: u, rate: fast}}', 'must be a number such as 1500 or 0.5'],
  ['loud: true', 's.yaml:1:1: name is missing'],
  ['name: a\nmode: snyc', 'Did you mean "sync"?'],
  [
    'name: a\nevents:\n  - kind: leave\n    at_step: soon',
    's.yaml:4:5: events[0].atStep is "soon", but must be a',
  ],
  ['name: a\nevents: [{kind: tel}]', 'must be one of tell, leave. Did you mean "tell"?'],
  ['name: a\nname: b', 's.yaml:2:1: "name" is already given at'],
  ['name: a\nmaxTokens: 1\nmax_tokens: 2', 's.yaml:3:1: "maxTokens" is already given at'],
  ['name: a\nmodels:\n\tx: 1', 'Indent with spaces'],
  ['name: a\n---\nname: b', 'a second document'],
  ['name: &a [*a]', 'no "&a" ends before "*a"'],
  [' \n', 'is empty'],
])('%j is refused', async (text, message) => {
  expect(await refusal(read(text))).toContain(message);
});

test.each([
  ['a missing comma', 's.json', '{"name": "a"\n "loud": true}', /s\.json:2:2: .*comma/],
  ['cut-off JSON', 's.json', '{"name": "a", "tags": ["b', /cut off/],
  ['a key given twice', 's.json', '{"name": "a", "name": "b"}', /s\.json:1:15: "name" is already/],
  ['deep JSON', 's.json', '['.repeat(1e6), /64 levels/],
  ['deep YAML', 's.yaml', '['.repeat(1e6), /64 levels/],
  ['deep YAML lists', 's.yaml', `${'- '.repeat(1e5)}a`, /64 levels/],
  ['an alias bomb', 's.yaml', ['a0: &a0 lol', ...bomb].join('\n'), /aliases stand for over/],
  ['long YAML', 's.yaml', 'a'.repeat(2 ** 22 + 1), /4 MB for YAML/],
])('%s is refused', async (_, name, text, message) => {
  expect(await refusal(read(text, name))).toMatch(message);
});

test.each([
  ['events: [{ kind: tell, text: It is over, but only just }]', /:2:42: .*"but only just".*quotes/],
  ['events:\n  - { kind: tell, text: Hello, you, atStep: 3 }', /:3:32: .*comma.*"you"/],
  ['tags:\n  - The #1 band', /:3:9: "#" starts a comment/],
  ['tags: #1 band', /:2:7: "#" starts a comment/],
  ['tags:\n  - Do you back #Pride?', /:3:17: "#" starts a comment/],
  ['tags:\n  - #Pride', /:3:5: "#" starts a comment/],
  ['events: [{ kind: tell, text: Go #Pride }]', /:2:33: "#" starts a comment/],
  ['events:\n  - kind: tell\n    text: Over 9000 #wow', /:4:21: "#" starts a comment/],
  [
    'events: [{ kind: leave, atStep: 1, text: Bye }]',
    /text does not go with "kind: leave", which takes atStep/,
  ],
  ['lood:', /lood is not a known key. Did you mean "loud"/],
])('text that YAML would cut short or drop is refused: %s', async (text, message) => {
  await expect(read(`name: a\n${text}\n`)).rejects.toThrow(message);
});

test('quoted, that text is whole, and comments and empty values stay harmless', async () => {
  const text = `name: a # 1st\nloud: #maybe\ntags: ['The #1 band', No#1]
events: [{ kind: tell, text: 'Hello, you' }]\nmodels: { m: { baseUrl: u, rate: } }`;
  expect(await read(text)).toMatchObject({
    name: 'a',
    tags: ['The #1 band', 'No#1'],
    events: [{ text: 'Hello, you' }],
    models: { m: { baseUrl: 'u' } },
  });
});

test('a comment with no space is harmless after a number, a choice or a path', async () => {
  expect(await read('name: a.csv #mine\nmaxTokens: 9 #few\nmode: sync #slow')).toEqual({
    name: 'a.csv',
    maxTokens: 9,
    mode: 'sync',
  });
});

test.each([
  ['[Agree, strongly, Disagree]', 'has 3: "Agree", "strongly", "Disagree"'],
  ['[under $5,000, more]', 'has 3: "under $5", "000", "more"'],
  ['[it rains, but not much]', 'has 2'],
  ['[yes, no, maybe]', undefined],
  ['[Android, iPhone, "Other, or none"]', undefined],
])('the items of %s are shown only if a comma seems to split one', async (list, shown) => {
  await read(`name: a\ntags: ${list}`);
  expect(printed()).toEqual(shown ? expect.stringContaining(shown) : '');
});

test('a long list of faults is not read to its end, and a long valid list is', async () => {
  const events = (item) => JSON.stringify({ name: 'a', events: Array(5000).fill(item) });
  expect(await refusal(read(events({}), 's.json'))).toMatch(/at least \d\d\d? more faults/);
  expect((await read(events({ kind: 'tell', text: 'Hi' }), 's.json')).events).toHaveLength(5000);
});

test('where repeated keys are allowed, objects are merged and a later value holds', async () => {
  const warnings = [];
  const path = fileOf('s.json', '{"a": {"x": 1, "y": 1}, "a": {"y": 2, "z": 3}}');
  expect(await readDocument(path, z.unknown(), warnings)).toEqual({ a: { x: 1, y: 2, z: 3 } });
  expect(warnings).toEqual([
    expect.stringMatching(/:1:25: "a" .* merged/),
    expect.stringMatching(/"y" .* later/),
  ]);
});
