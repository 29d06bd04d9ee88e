import { expect, test } from '@jest/globals';
import { readAccounts } from '../../../../src/worlds/platform/scenario/storedAccounts.js';
import { preparedKind } from '../../../../src/scenarios/build.js';
import { prepareWorld } from '../../../../src/scenarios/prepare.js';
import { example } from '../../api/worlds.js';
import { preparePlatform, runPlatform } from './fixtures.js';

async function accountsOf(prepared) {
  const { accounts, initialFollows } = await readAccounts(preparedKind(prepared).stored);
  return accounts.map(({ name }, id) => ({
    name,
    follows: initialFollows(id).map((other) => accounts[other].name),
  }));
}

async function followsOf(...scenario) {
  const accounts = await accountsOf(await preparePlatform(...scenario));
  return Object.fromEntries(accounts.map(({ name, follows }) => [name, follows]));
}

test.each(['popularity', 'attachment'])(
  'by %s, each user of the example follows ten others, with hubs',
  async (followShape) => {
    const prepared = await prepareWorld({
      scenario: example('platform/feed.yaml'),
      agents: 1000,
      overrides: { followShape },
    });
    const users = await accountsOf(prepared);
    expect(users).toHaveLength(1000);
    const followers = new Map();
    for (const { name, follows } of users) {
      expect(new Set(follows.filter((other) => other !== name)).size).toBe(10);
      for (const other of follows) followers.set(other, (followers.get(other) ?? 0) + 1);
    }
    const counts = [...followers.values()].sort((a, b) => b - a);
    expect(counts[0]).toBeGreaterThan(300);
    expect(counts[500] ?? 0).toBeLessThan(7);
  },
);

test('bots join the graph and leave the users’ follows of each other as they were', async () => {
  const plain = await followsOf({ agents: 30, follows: 4 });
  const mixed = await followsOf({
    agents: 30,
    follows: 4,
    bots: [{ name: 'Spam', count: 2, posts: ['Buy.'], followers: 7, follows: ['USER3'] }],
  });
  expect(mixed['Spam 2']).toEqual(['user3']);
  expect(Object.values(mixed).filter((names) => names.includes('Spam 1'))).toHaveLength(7);
  for (const name in plain)
    expect(mixed[name].filter((other) => other in plain)).toEqual(plain[name]);
});

test('a network keeps its directions, and one that says it has none is mutual', async () => {
  expect(
    await followsOf({ follows: 'ties.csv' }, { 'ties.csv': 'source,target\nAda,Bo\nCy,Bo\nBo,Cy' }),
  ).toEqual({
    Ada: ['Bo'],
    Bo: ['Cy'],
    Cy: ['Bo'],
  });
  const gml =
    'graph [ directed 0 node [ id 0 label "Ada" ] node [ id 1 label "Bo" ] edge [ source 0 target 1 ] ]';
  expect(await followsOf({ follows: 'ties.gml' }, { 'ties.gml': gml })).toEqual({
    Ada: ['Bo'],
    Bo: ['Ada'],
  });
});

test.each([
  ['headed in reverse', 'user,follower\nBo,Ada\nAda,Cy'],
  ['by id, and not by row number', 'id_1,id_2\n2,0\n1,2'],
  ['by another column', 'source,target\n@ada,@bo\n@cy,@ada'],
])('follows may be %s, also of users who are left out', async (_, ties) => {
  const users = ',user_id,name,nick\n0,2,Ada,@ada\n1,0,Bo,@bo\n2,1,Cy,@cy';
  const scenario = { users: 'users.csv', follows: 'ties.csv' };
  const beside = { 'users.csv': users, 'ties.csv': ties };
  expect(await followsOf(scenario, beside)).toEqual({ Ada: ['Bo'], Bo: [], Cy: ['Ada'] });
  expect(await followsOf({ ...scenario, agents: 2 }, beside)).toEqual({ Ada: ['Bo'], Bo: [] });
});

test('a column of follows may list ids, and one that may hold counts is refused', async () => {
  const followsIn = (table) => followsOf({ users: 'u.csv' }, { 'u.csv': table });
  expect(await followsIn('id,name,follows\n7,Ada,8;9\n8,Bo,7\n9,Cy,')).toEqual({
    Ada: ['Bo', 'Cy'],
    Bo: ['Ada'],
    Cy: [],
  });
  await expect(followsIn('id,name,follows\n1,Ada,2\n2,Bo,1')).rejects.toThrow(
    /u.csv:2: follows: is 2 an id, or a count\?/,
  );
});

test('a number of follows may be in quotes', async () => {
  const follows = Object.values(await followsOf({ agents: 5, follows: '3' }));
  expect(follows.map(({ length }) => length)).toEqual([3, 3, 3, 3, 3]);
});

test('a cell of posts is one post, whatever it holds', async () => {
  const table = 'name,posts\nAda,"Fish; chips\nand peas ;)"';
  const scenario = { users: 'users.csv', steps: 1, activity: 0 };
  const { posts } = await runPlatform(scenario, { 'users.csv': table });
  expect(posts.map(({ text }) => text)).toEqual([
    expect.stringMatching(/^Fish; chips\sand peas ;\)$/),
  ]);
});

test('a table in the layout of OASIS gives follows by row, first posts, and a private persona', async () => {
  const table = `,user_id,name,username,following_agentid_list,previous_tweets,user_char,description,party
0,907,Ada,ada1,"[2, 1]",[],Secretly a poet.,Beekeeper,Green
1,13,Bo,bo2,[0],"['Hello, world', ""It's late""]",Shy.,Night owl,Blue
2,55,Cy,cy3,[],[],Loud.,Drummer,Green`;
  const scenario = { users: 'users.csv', agents: 2, steps: 2, activity: 1 };
  expect(await followsOf(scenario, { 'users.csv': table })).toEqual({ Ada: ['Bo'], Bo: ['Ada'] });
  const { posts, members, calls } = await runPlatform(scenario, { 'users.csv': table });
  expect(posts.filter(({ source }) => source === 'scenario').map(({ text }) => text)).toEqual([
    'Hello, world',
    "It's late",
  ]);
  expect(members[0].attributes.party).toBe('Green');
  for (const { agent, request } of await calls())
    expect(/Secretly a poet.*Green/.test(JSON.stringify(request.messages))).toBe(agent === 0);
});

test.each([
  [{ feed: 'newest' }, /no feed "newest". Give following, hot, interest/],
  [{ feed: 'empty.ts' }, /empty.ts: It exports no feed/],
  [{ activity: [0.1, 0.2] }, /activity/],
  [{ rankingLag: 0 }, /rankingLag/],
  [{ candidates: 4 }, /4 candidates cannot fill a feed of 8/],
  [{ sample: 5 }, /"sample" is for a table of people/],
  [{ bots: [{ name: 'Idle' }] }, /the bot "Idle" does nothing/],
  [{ bots: [{ name: 'user2', posts: ['Hi'] }] }, /the name "user2" is taken/],
  [{ bots: [{ name: 'Fan', posts: ['Hi'], follows: ['nobody'] }] }, /nobody/],
  [{ users: 'users.csv', follows: 'ties.csv' }, /ties.csv.*Zed/s],
  [{ follows: 'ties.csv', agents: 5 }, /has 2 users, and cannot grow to 5/],
  [{ interventions: [{ do: 'remove-post' }] }, /needs one of "post", an id, and "containing"/],
  [{ interventions: [{ do: 'remove-post', post: 'rumour' }] }, /"rumour" is no id of a post/],
  [
    { interventions: [{ do: 'remove-post', step: 2, post: 'n1.9.0' }] },
    /is written in step 9, after this/,
  ],
  [{ interventions: [{ do: 'change-feed', feed: 'cold' }] }, /cold/],
  [{ interventions: [{ do: 'ban-user', who: 'Platform ranker' }] }, /Platform ranker/],
])('%j is refused', async (scenario, message) => {
  const beside = {
    'empty.ts': 'export const x = 1;',
    'users.csv': 'name\nAda\nBo',
    'ties.csv': 'source,target\nAda,Zed',
  };
  await expect(preparePlatform(scenario, beside)).rejects.toThrow(message);
});
