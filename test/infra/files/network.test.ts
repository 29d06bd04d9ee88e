import { expect, test } from '@jest/globals';
import { describeDropped, readNetwork } from '../../../infra/files/graphs/network.js';
import { fileOf, notices, refusal, workbookOf } from './write.js';

const printed = notices();
const read = (text) => readNetwork(fileOf('g.txt', text));
const graphml = (body, head = '') =>
  `<graphml>${head}<graph edgedefault="directed">\n${body}</graph></graphml>`;

test.each([
  ['no header', 'a,b\nb,c\n'],
  ['a header', 'Source,Target\na,b\nb,c\n'],
  ['a title and other columns', 'Friends\nid;to;from\n1;b;a\n2;c;b\n'],
  ['numbered headings', 'node_1,node_2\na,b\nb,c\n'],
  ['headings over weights', 'giver,taker,amount\na,b,1\nb,c,2.5\n'],
  ['weights and no header', 'a\tb\t1\nb\tc\t2\n'],
  ['comments and spaces', '# Nodes: 3, edges: 2\na b\nb  c\n'],
  ["NetworkX's data", "a b {'w': 1, 'k': 2}\nb c {}\n"],
  ['a title and no header', 'My friends\n\na,b\nb,c\n'],
  ["pandas' index", ',lender,borrower\n0,a,b\n1,b,c\n'],
  ["pandas' index, read and saved again", 'Unnamed: 0,x,y\n7,a,b\n9,b,c\n'],
  ['an index and no header', '0,a,b\n1,b,c\n'],
  ["R's row names", '"","V1","V2"\n"1","a","b"\n"2","b","c"\n'],
  ["R's write.table", '"p" "q"\n"1" "a" "b"\n"2" "b" "c"\n'],
  ['a date first', 'day,lender,borrower,sum\n2024-01-01,a,b,5\n2024-01-02,b,c,0\n'],
  ['roles for headings', 'Pupil,Nominee\na,b\nb,c\n'],
  ['missing partners', 'from,to\na,b\nb,c\na,NA\nc,nan\nNULL,b\n'],
  ['weights of 0', 'from,to,Strength\na,b,2\na,c,0\nb,c,1\nc,a,0.0\n'],
  ['a kind of tie', 'a b kin\nb c work\n'],
  ['loops and repeats', 'a,b\nb,a\nb,b\nb,c\n'],
])('an edge list with %s', async (_, text) => {
  expect((await read(text)).space).toEqual({
    kind: 'network',
    nodes: ['a', 'b', 'c'],
    edges: [
      [0, 1],
      [1, 2],
    ],
  });
});

test('a row with one name is a node with no edge', async () => {
  expect((await read('1,2.0\n3,\n')).space).toMatchObject({
    nodes: ['1', '2', '3'],
    edges: [[0, 1]],
  });
});

test('GraphML gives attributes, with their defaults', async () => {
  const keys =
    '<key id="d0" for="node" attr.name="stance"><default>none</default></key><key id="d1" for="edge"><default>1</default></key>';
  const body =
    '<edge source="b" target="a"><data key="d1">2</data></edge><node id="a"><data key="d0">x &amp; <![CDATA[<y>]]></data></node><node id="b"/>';
  expect(await read(graphml(body, keys))).toEqual({
    space: { kind: 'network', nodes: ['a', 'b'], edges: [[1, 0]] },
    attributes: { a: { stance: 'x & <y>' }, b: { stance: 'none' } },
    ties: [[1, 0]],
    directed: true,
  });
});

test.each([
  ['source,target\n', /has no node/],
  ['source,target\n,b', /g\.txt:2: the edge has no source/],
  [
    graphml('<node id="Anna"/><edge source="Anna" target="Ana"/>'),
    /g\.txt:2:\d+: .*Did you mean "Anna"/,
  ],
  [graphml('<node id="a"/><node id="a"/>'), /given twice/],
  [`<!DOCTYPE graphml [<!ENTITY a "b">]>${graphml('<node id="&a;"/>')}`, /not expanded/],
  ['<graphml><graph><node id="a"/>', /invalid XML/],
  ['Friends\na,b', /g\.txt:1: .*a title or a node/],
  ['1,2\n1.23E+15,2', /spreadsheet rounded/],
  ['target,weight\na,1', /column of nodes is missing/],
  ['<svg/>', /holds <svg>/],
  [`<graphml>${'<a>'.repeat(100)}`, /64 levels/],
])('fault %# is named', async (text, message) => {
  expect(await refusal(read(text))).toMatch(message);
});

const tiesOf = ({ space: { nodes }, ties, weights }) =>
  ties.map(([a, b], at) => `${nodes[a]}>${nodes[b]}${weights ? `:${weights[at]}` : ''}`).join(' ');

const IGRAPH = graphml(
  '<node id="n0"><data key="n">Io</data></node><node id="n1"><data key="n">Jo</data></node><edge source="n1" target="n0"/>',
  '<key id="n" for="node" attr.name="name"/><key id="w" for="edge" attr.name="weight"><default>4</default></key>',
);
const GEXF = `<gexf><graph><edges><edge source="1" target="0" weight="2"/></edges>
<nodes><node id="0" label="Io"/><node id="1" label="Jo"/></nodes></graph></gexf>`;

test.each([
  ['a matrix', 'who;Io;Jo;Ko\nKo;0;1,5;\nIo;0;2;0\nJo;0;0;0', 'Io>Jo:2 Ko>Jo:1.5', true],
  ['a symmetric matrix', ',Io,Jo,Ko\nIo,,x,\nJo,x,,x\nKo,,x,', 'Io>Jo Jo>Ko', false],
  ["R's matrix", '"Io.Ash" "Jo"\n"Io Ash" 0 1\n"Jo" 0 0', 'Io Ash>Jo', true],
  ['a numbered matrix', ',0,1,2\n0,0,0,1\n1,0,0,0\n2,1,0,0', '0>2', false],
  ['a bare matrix', '0 1 1\n1 0 0\n1 0 0', '0>1 0>2', false],
  ['a weighted triangle', '0 1 2\n1 2 1\n2 0 1', '0>1:2 1>2:1 2>0:1', undefined],
  ['numbered nodes under an index', ',0,1\n0,0,1\n1,1,2\n2,5,2', '0>1 1>2 5>2', undefined],
  ['two pairs', 'Io,Jo\nKo,Lo', 'Io>Jo Ko>Lo', undefined],
  ['unknown headings in lower case', 'mentor,mentee\nIo,Jo\nKo,Lo', 'Io>Jo Ko>Lo', undefined],
  ['people called Na and Nan', 'source,target\nNa,Nan', 'Na>Nan', undefined],
  ['repeated weights', 'source,target,weight\nIo,Jo,1\nIo,Jo,2', 'Io>Jo:3', undefined],
  [
    "Gephi's table",
    'Source,Target,Type\nIo,Jo,Directed\nJo,Ko,Undirected',
    'Io>Jo Jo>Ko Ko>Jo',
    true,
  ],
  ['an adjacency list', 'Io Jo Ko\nJo Ko\nKo', 'Io>Jo Io>Ko Jo>Ko', undefined],
  ['a numbered adjacency list', '1 2 3 4\n2 3', '1>2 1>3 1>4 2>3', undefined],
  [
    'a list with colons',
    'Io Ash: Jo Elm, Ko\nJo Elm: Io Ash\nKo:',
    'Io Ash>Jo Elm Io Ash>Ko Jo Elm>Io Ash',
    undefined,
  ],
  [
    'nominations',
    'id,name,friend 1,friend 2\n7,Io,8,9\n8,Jo,NA,\n9,Ko,Io',
    'Io>Jo Io>Ko Ko>Io',
    true,
  ],
  ['lists in a column', 'name,friends\nIo,Jo; Ko\nJo,"[\'Io\']"\nKo,', 'Io>Jo Io>Ko Jo>Io', true],
  [
    "OASIS's profiles",
    ',user_id,name,following_agentid_list\n0,2,io,"[2, 1]"\n1,0,jo,[]\n2,1,ko,[1]',
    'io>ko io>jo ko>jo',
    true,
  ],
  ["igraph's GraphML", IGRAPH, 'Jo>Io:4', true],
  ['GEXF', GEXF, 'Jo>Io:2', false],
  [
    'GML',
    'Creator "x"\ngraph [ directed 1 node [ id 5 label "Zo&#235;" graphics [ x 1 ] ] node [ id 6 label "Jo" ] edge [ source 6 target 5 value 3 ] ]',
    'Jo>Zoë:3',
    true,
  ],
  [
    'Pajek',
    '% a\n*Network n\n*Vertices 3\n1 "Io Ash" 0.1 0.2\n*Arcslist\n1 2 3\n*Edges\n2 3\n*Partition p\n*Vertices 3\n1\n2\n1',
    'Io Ash>2 Io Ash>3 2>3 3>2',
    true,
  ],
  ["Pajek's matrix", '*Vertices 2\n1 Io\n2 Jo\n*Matrix\n0 0\n2 0', 'Jo>Io:2', true],
  [
    "D3's JSON",
    '{"nodes": [{"name": "Io"}, {"name": "Jo"}], "links": [{"source": 1, "target": 0, "value": 2}]}',
    'Jo>Io:2',
    undefined,
  ],
  ['pairs in JSON', '[["Io", "Jo"], ["Ko", null]]', 'Io>Jo', undefined],
  [
    'Excel',
    workbookOf({
      Nodes: [['id'], ['Io']],
      Ties: [
        ['to', 'from'],
        ['Io', 12],
      ],
    }),
    '12>Io',
    undefined,
  ],
])('%s is read with its directions and weights', async (_, text, ties, directed) => {
  const network = await read(text);
  expect([tiesOf(network), network.directed]).toEqual([ties, directed]);
});

test('nodes keep their ids where their names do not tell them apart', async () => {
  expect((await read(IGRAPH.replace('Jo', 'Io'))).space.nodes).toEqual(['n0', 'n1']);
  expect(printed()).toContain('Nodes do not go by their "name"');
  expect((await read(IGRAPH)).attributes.Io).toEqual({ id: 'n0', name: 'Io' });
});

test('what was read is printed', async () => {
  await read('Wave 1\nfrom,to,weight,year\nIo,Jo,1,0\nKo,NA,,0\nLo,Io,0,0\nIo,Io,1,0');
  expect(printed()).toMatch(
    /\(edge list, weighted\): 4 nodes, 1 tie, 2 isolates, 4 rows passed over \(1 above the table; 1 with "NA" for a node; 1 with a weight of 0; 1 from a node to itself\).*not read: "year"/,
  );
});

test.each([
  ['a,b\nb,c', []],
  ['a,b,1\nb,a,1', []],
  ['a,b\nb,a\nb,c', [/1 one-way tie of g will go both ways/]],
  ['follower,followee,weight\na,b,1\nb,c,2', [/2 one-way ties/, /no weights/]],
])('a world with no directions or weights warns of what %j loses', async (text, warnings) => {
  expect(Object.values(describeDropped('g', await read(text)))).toEqual(
    warnings.map((pattern) => expect.stringMatching(pattern)),
  );
});

test.each([
  ['id,label,age\n4,Io,31\n7,Jo,45', /a table of nodes/],
  ['id,name,age\n1,Io,31\n2,Jo,45', /table of nodes|holds numbers/],
  ['name,age\nIo,31\nJo,45', /"age" holds numbers/],
  ['Io Ash Jo Elm {}\nJo Elm Ko {}', /g\.txt:1: .*more words than two names/],
  ['1 2 3\n2\n3', /weights or neighbours/],
  [',chess,choir\nIo,1,0\nJo,1,1\nKo,0,1', /name different things/],
  [',Io,Jo,Ko\n,0,1,0\n,1,0,1\n,0,1,0', /g\.txt:2: the first column of this matrix is empty/],
  [',Ida,Jo,Ko\nIdda,0,1,0\nJo,1,0,0\nKo,0,0,0', /g\.txt:2: .*Did you mean "Ida"/],
  [',Io,Jo,Ko\nIo,0,#REF!,0\nJo,1,0,0\nKo,0,0,0', /g\.txt:2: weight: "#REF!"/],
  ['Io,Jo,Ko,who\n0,1,0,Io\n1,0,0,Jo\n0,0,0,Ko', /names of its rows in column 4/],
  [',Io,Jo,Ko\nIo,0,1,0\nJo,1,0,0', /no row for "Ko"/],
  ['name,following_agentid_list\nio,[5]', /g\.txt:2: "5" is no row/],
  ['graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]', /g\.txt:2: the edge joins "2"/],
  ['graph [\n node [ id 1', /g\.txt:2: "\[" is not closed/],
  ['*Vertices 2\n*Edges\n1 3', /g\.txt:3: "3" is no vertex/],
  ['*Vertices 9999999999', /over the limit/],
  ['{"nodes": [{"id": 1}]}', /no list of "links"/],
  ['{"world": "opinion"}', /no list of neighbours/],
  ['digraph G {\n a -> b\n}', /DOT, which is not read/],
])('%j is not taken for another network', async (text, message) => {
  expect(await refusal(read(text))).toMatch(message);
});

test.each([
  ['Mentor,Mentee\nIo,Jo\nJo,Ko', /Warning: .*g\.txt:1: "Mentor, Mentee" is read as two nodes/],
  ['from,to,likes\nIo,Jo,1\nIo,Ko,0', /Warning: .*whatever "likes" says/],
  ['from,to\n1,2\n2,-9', /Warning: .*"-9" is read as a node/],
  ['from,to\nIda,Jo\nJo,ida', /Warning: .*"Ida" and "ida"/],
])('%j is read, with a warning of what else it may mean', async (text, message) => {
  await read(text);
  expect(printed()).toMatch(message);
});
