import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { readMaze } from '../../../../../src/worlds/town/scenario/mapFiles/maze.js';
import { importGenerativeAgents } from '../../../../../src/worlds/town/scenario/import/generativeAgents.js';
import { detectLanguage } from '../../../../../src/worlds/town/scenario/import/language.js';
import { cli, cliJson } from '../../../../support/cli.js';
import { scratch } from '../../../../support/scratch.js';
import { describeWithData, sharedData } from '../../../../support/sharedData.js';
import { addressAt, addressIn, folderWith, prepareFile } from './hamlet.js';

const layer = (...rows) => [...rows.join('')].join(', ');

const maze = {
  'matrix/maze_meta_info.json': { maze_width: 6, maze_height: 3 },
  'matrix/maze/collision_maze.csv': layer('001000', '000000', '001000'),
  'matrix/maze/sector_maze.csv': layer('110022', '110022', '110022'),
  'matrix/maze/arena_maze.csv': layer('330044', '330044', '330044'),
  'matrix/maze/game_object_maze.csv': layer('500000', '000000', '000000'),
  'matrix/special_blocks/world_blocks.csv': '9, Dale',
  'matrix/special_blocks/sector_blocks.csv': '1, Dale, Hut\n2, Dale, Inn',
  'matrix/special_blocks/arena_blocks.csv': '3, Dale, Hut, room\n4, Dale, Inn, bar',
  'matrix/special_blocks/game_object_blocks.csv': '5, Dale, <all>, bed',
};

const memory = (name, file) => `sim/personas/${name}/bootstrap_memory/${file}.json`;
const scratchOf = (living_area) => ({
  vision_r: 6,
  att_bandwidth: 7,
  age: null,
  innate: 'calm',
  living_area,
});

const midRun = (changes = {}) =>
  folderWith({
    ...maze,
    'sim/reverie/meta.json': {
      start_date: 'March 1, 2030',
      curr_time: 'March 1, 2030, 00:03:20',
      sec_per_step: 20,
      persona_names: ['Ann', 'Ben', 'Cat', 'Dov'],
      step: 10,
    },
    'sim/environment/9.json': { Ann: { x: 0, y: 0 } },
    'sim/environment/10.json': { Ann: { x: 5, y: 2 }, Ben: { x: 2, y: 0 }, Cat: { x: 60, y: 0 } },
    [memory('Ann', 'scratch')]: scratchOf('dale:Hut:room'),
    [memory('Ann', 'spatial_memory')]: { Dale: { Hut: { room: ['bed'] } } },
    [memory('Ann', 'associative_memory/nodes')]: {
      node_3: { node_count: 3, type: 'chat', description: 'A chat.', filling: [['Ben', 'Hi']] },
      node_2: { node_count: 2, type: 'event', description: 'bed is idle', filling: [] },
      node_1: { node_count: 1, type: 'thought', description: 'Ben is kind', filling: null },
    },
    [memory('Ben', 'scratch')]: scratchOf('Dale:Castle:tower'),
    [memory('Ben', 'spatial_memory')]: { Other: { Castle: { tower: [] } } },
    [memory('Cat', 'scratch')]: scratchOf('Dale:Inn:attic'),
    [memory('Dov', 'scratch')]: scratchOf('Dale:Hut:room:bed'),
    'history.csv': 'Name,Whisper\nAnn,I fish\nZed,I do not',
    ...changes,
  });

describe('a simulation in mid-run', () => {
  test('warns of fields that it does not read, and of a key that it merges', async () => {
    const folder = midRun({
      [memory('Dov', 'scratch')]: {
        ...scratchOf('Dale:Hut:room'),
        bio: 'A smith.',
        act_address: 'x',
      },
      [memory('Ann', 'spatial_memory')]:
        '{"Dale": {"Hut": {"room": []}}, "Dale": {"Inn": {"bar": []}}}',
    });
    const options = { maze: join(folder, 'matrix'), out: join(folder, 'town.json') };
    const { warnings } = await importGenerativeAgents(join(folder, 'sim'), options);
    expect(warnings.slice(0, 2)).toEqual([
      expect.stringContaining('"Dale" is given twice. The two are merged.'),
      expect.stringContaining(
        'of Dov lacks learned, currently, lifestyle, and has fields that are not read: bio.',
      ),
    ]);
    // She knows both rooms, which is all of them.
    expect(JSON.parse(readFileSync(options.out, 'utf8')).residents[0].knows).toBeUndefined();
  });

  test.each(['town.yaml', 'town.json'])(
    'becomes %s, with a warning for each repair',
    async (name) => {
      const folder = midRun();
      const [out, history] = [join(folder, name), join(folder, 'history.csv')];
      const { warnings } = await importGenerativeAgents(join(folder, 'sim'), {
        maze: join(folder, 'matrix'),
        history,
        out,
      });
      expect(warnings).toEqual(
        [
          /Ben lives in "Dale:Castle:tower", which the maze lacks, and gets Hut \/ room/,
          /Ben starts on a wall/,
          /Ben remembers the places of another maze/,
          /Cat lives in .* gets Inn \/ bar/,
          /Cat is off the map/,
          /Dov has no position/,
          /"Zed" is no resident/,
        ].map((pattern) => expect.stringMatching(pattern)),
      );
      const { town } = await prepareFile(out);
      expect(town).toMatchObject({
        vision: 6,
        attention: 7,
        retention: 5,
        steps: 4320,
        calendar: { start: '2030-03-01T00:03:20', secondsPerStep: 20 },
      });
      const [ann, ben, cat] = town.residents;
      expect(ann).toMatchObject({
        at: { x: 5, y: 2 },
        knows: [ann.home],
        memories: ['Ben is kind', 'A chat. Ben: "Hi"', 'I fish'],
      });
      expect(ben.knows).toBeUndefined();
      expect(addressAt(town, cat.at)).toBe('Inn / bar');
    },
  );

  const imported = async (changes) => {
    const folder = midRun(changes);
    const out = join(folder, 'town.yaml');
    const maze = join(folder, 'matrix');
    const { warnings } = await importGenerativeAgents(join(folder, 'sim'), { maze, out });
    return { warnings, town: (await prepareFile(out)).town };
  };

  test('personas that differ in what they retain all get the most', async () => {
    const { warnings, town } = await imported({
      [memory('Dov', 'scratch')]: { ...scratchOf('Dale:Hut:room'), retention: 9 },
    });
    expect(town.retention).toBe(9);
    expect(warnings).toContainEqual(expect.stringMatching(/differ in retention\. All get 9/));
  });

  test.each([
    [layer('001000', '001000', '001000'), /Dov cannot reach Inn \/ bar/],
    [layer('010000', '100000', '000000'), /cannot reach the bed at \[0, 0\] in Hut \/ room/],
  ])('the walls %s are warned of', async (walls, warning) => {
    const { warnings } = await imported({ 'matrix/maze/collision_maze.csv': walls });
    expect(warnings).toContainEqual(expect.stringMatching(warning));
  });

  test('the command takes options, and replaces a file only when told to', async () => {
    const cwd = midRun();
    const command = ['import', 'generative-agents', 'sim', '--maze', 'matrix', '--out', 'a/b.yaml'];
    expect(await cliJson([...command, '--vision', '3'], { cwd })).toMatchObject({
      residents: 4,
      vision: 3,
    });
    expect(await cli(command, { cwd })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('--force'),
    });
    expect(readFileSync(join(cwd, 'a/b.yaml'), 'utf8')).toContain('vision: 3');
    await importGenerativeAgents(join(cwd, 'sim'), {
      maze: join(cwd, 'matrix'),
      out: join(cwd, 'a/b.yaml'),
      force: true,
    });
    expect(readFileSync(join(cwd, 'a/b.yaml'), 'utf8')).toContain('vision: 6');
  });
});

test.each([
  [
    'French',
    'Camille tient la boulangerie du village et connaît tous ses clients. Elle se lève très tôt le matin pour préparer le pain, et elle aime bavarder avec ses voisins sur la place.',
  ],
  ['Chinese', 'Li Wei 是一名教师，喜欢在早上散步。'],
  ['Japanese', '田中さんはパン屋で働いています。'],
  ['English', 'Ann bakes.'],
])('%s is detected', (language, prose) => {
  expect(detectLanguage(prose, 'Hut room', [])).toBe(language);
});

describeWithData('the public towns', () => {
  test.each([
    ['smallville', 'base_the_ville_n25', 'agent_history_init_n25.csv', 25, 'English'],
    [
      'smallville',
      'base_the_ville_isabella_maria_klaus',
      'agent_history_init_n3.csv',
      3,
      'English',
    ],
    ['policy-town', 'base_the_ville_n25', undefined, 25, 'Chinese'],
  ])('%s, %s keeps its map and its people', async (name, simulation, history, count, language) => {
    const folder = sharedData('towns', name, 'storage', simulation);
    const inTown = (file) => sharedData('towns', name, 'the_ville', file);
    const out = join(scratch(), 'town.yaml');
    await importGenerativeAgents(folder, {
      maze: inTown('matrix'),
      history: history && inTown(history),
      out,
    });
    const { town } = await prepareFile(out);
    expect(town).toMatchObject({ language, vision: 8, attention: 8, retention: 8, steps: 8640 });
    expect(town.residents).toHaveLength(count);

    const map = await readMaze(inTown('matrix'));
    const addresses = (own) => own.map.terrain.rooms.map((room) => addressIn(own, room));
    const byTile = (a, b) => a.at.y - b.at.y || a.at.x - b.at.x;
    expect(town.map.terrain.walls).toEqual(map.terrain.walls);
    expect(addresses(town)).toEqual(addresses({ map }));
    expect(town.map.objects.toSorted(byTile)).toEqual(map.objects.toSorted(byTile));

    const positions = JSON.parse(readFileSync(join(folder, 'environment/0.json'), 'utf8'));
    for (const resident of town.residents) {
      expect(positions[resident.name]).toMatchObject({ ...resident.at });
      expect(resident.memories.length > 0).toBe(history !== undefined);
    }
  });

  test('a scenario can name a maze folder or a Tiled file as its map', async () => {
    const residents = [{ name: 'Ann', home: "Ryan Park's apartment / main room" }];
    const map = sharedData('towns/smallville/the_ville/matrix');
    const folder = folderWith({
      'maze.yaml': { map, residents },
      'tiled.yaml': { map: join(map, '../visuals/the_ville_jan7.json'), residents },
    });
    for (const file of ['maze.yaml', 'tiled.yaml']) {
      const { town } = await prepareFile(join(folder, file));
      expect(town.map.terrain).toMatchObject({ width: 140, height: 100 });
      expect(addressAt(town, town.residents[0].at)).toBe(residents[0].home);
    }
  });
});
