import { expect, test } from '@jest/globals';
import { readNetwork } from '../../../infra/files/graphs/network.js';
import { withReading } from '../../../infra/files/reading.js';
import { fileOf, notices, refusal } from './write.js';

const printed = notices();
const read = (text) => readNetwork(fileOf('g.txt', text));

async function tiesIn(text) {
  const { space, ties } = await read(text);
  return ties.map((tie) => tie.map((node) => space.nodes[node]).join('>'));
}

test.each([
  'user,follower\nowl,kit\nowl,jay',
  'Account ID,Follower ID\nowl,kit\nowl,jay',
  'user,followed_by\nowl,kit\nowl,jay',
  'following,user\nowl,kit\nowl,jay',
  'influencer,fan\nowl,kit\nowl,jay',
  'user,follows\nkit,owl\njay,owl',
  'follower,user\nkit,owl\njay,owl',
  'since,channel,subscriber\nMay,owl,kit\nJune,owl,jay',
  'name,followers\nowl,kit;jay\nkit,\njay,',
])('the headings of %j say who follows whom', async (text) => {
  expect(await tiesIn(text)).toEqual(['kit>owl', 'jay>owl']);
  expect((await read(text)).directed).toBe(true);
});

test('a nominee is the end of a tie in either column, and Fan may be a name', async () => {
  expect(await tiesIn('nominee,student\nowl,kit\nowl,jay')).toEqual(['kit>owl', 'jay>owl']);
  expect(await tiesIn('Fan,Li\nLi,Wu')).toEqual(['Fan>Li', 'Li>Wu']);
});

test('headings that contradict each other are refused, and others that do not say are warned of', async () => {
  expect(await refusal(read('following,followed\na,b'))).toMatch(
    /g.txt:1: do ties go from "following" to "followed", or the other way\?/,
  );
  for (const text of ['id_1,id_2\n1,2', 'source,target\n1,2', 'user,follower\n1,2'])
    await readNetwork(fileOf('g.csv', text), { follows: true });
  await read('idol,admirer\n1,2');
  expect(printed()).not.toContain('Warning');
  await readNetwork(fileOf('g.csv', 'idol,admirer\n1,2'), { follows: true });
  expect(printed()).toMatch(/Warning: .*does "idol" follow "admirer"\?/);
});

test.each([
  ['a header with a tab over spaces', '#from\tto\n1 2\n2 3\n3 1\n', '123'],
  ['a header with a comma over spaces', 'source,target\na b\nb c\nc a\n', 'abc'],
  ['a header with a space over tabs', 'source target\na\tb\nb\tc\nc\ta\n', 'abc'],
  ['tabs and spaces', '1 2\n2\t3\n3  1\n', '123'],
  ['commas and a semicolon', 'a,b\nb,c\nc;a\n', 'abc'],
  ['commas and a space', 'a,b\nb,c\nc a\n', 'abc'],
])('%s give three ties', async (_, text, [a, b, c]) => {
  expect(await tiesIn(text)).toEqual([`${a}>${b}`, `${b}>${c}`, `${c}>${a}`]);
  expect(printed()).not.toContain('Warning');
});

test('a name with a space stays one node, with a warning where it may be a tie', async () => {
  expect((await read('Al Roy,Bo\nCy Dee\n')).space.nodes).toEqual(['Al Roy', 'Bo', 'Cy Dee']);
  expect(printed()).not.toContain('Warning');
  expect((await read('Al,Bo\nBo,Jo\nJo Ann\n')).space.nodes).toContain('Jo Ann');
  expect(printed()).toMatch(/Warning: .*:3: "Jo Ann" is read as one node with no tie/);
  await read('source,target\nAl,\nBo,\n');
  expect(printed()).toMatch(/Warning: .* has no tie\./);
});

const drawn = (id, label) =>
  `<node id="${id}"><data key="d"><y:Shape><y:NodeLabel>${label}<y:LabelModel/></y:NodeLabel><y:NodeLabel>note</y:NodeLabel></y:Shape></data></node>`;
const graphml = (body) => `<graphml xmlns:y="y"><graph>${body}</graph></graphml>`;

test.each([
  [
    "yEd's groups",
    graphml(
      `<node id="n0"><graph>${drawn('n0::n0', 'Zoë')}</graph></node>${drawn('n1', 'Al "Ace"\nRoy')}<edge source="n0::n0" target="n1"/>`,
    ),
  ],
  [
    "yEd Live's labels",
    graphml(
      `<node id="n0"><data key="d"><y:Label Text="Zoë"/></data></node><node id="n1"><data key="d"><y:Label><y:Label.Text>Al "Ace" Roy</y:Label.Text></y:Label></data></node><edge source="n0" target="n1"/>`,
    ),
  ],
  [
    "GML's entities and groups",
    'graph [ node [ id 1 label "Zo&euml;" ] node [ id 2 label "Al &quot;Ace&#34; Roy" ] node [ id 3 label "Box" isGroup 1 ] edge [ source 1 target 2 ] ]',
  ],
  ["Pajek's escapes", '*Vertices 2\n1 "Zoë"\n2 "Al \\"Ace\\" Roy" 0.1 0.2\n*Edges\n1 2'],
  ["Pajek's entities", '*Vertices 2\n1 "Zo&#235;"\n2 "Al &#34;Ace&#34; Roy"\n*Edges\n1 2'],
])('%s give the names', async (_, text) => {
  expect((await read(text)).space).toMatchObject({
    nodes: ['Zoë', 'Al "Ace" Roy'],
    edges: [[0, 1]],
  });
});

test('the first revision of the rules gives what stored runs were given', async () => {
  await withReading({ revision: 1 }, async () => {
    expect(await tiesIn('user,follower\nowl,kit')).toEqual(['owl>kit']);
    expect((await read('source,target\na b\n')).space.nodes).toEqual(['a b']);
    const gml = 'graph [ node [ id 1 label "Zo&euml; &AMP; Co" ] ]';
    expect((await read(gml)).space.nodes).toEqual(['Zo&euml; & Co']);
  });
});
