import {
  add,
  array,
  butterfly,
  compose,
  configure,
  counting,
  elem,
  explain,
  map,
  multiarray,
  nested,
  reduce,
  scan,
  stencil,
  wavefront,
} from 'gangwork';
import { execFileSync, spawnSync } from 'node:child_process';
import { beforeAll, describe, expect, test } from 'vitest';
import { range } from './interpreter.js';
import { distinct, traced } from './support.js';

const hasDot = !spawnSync('dot', ['-V']).error;
if (!hasDot && process.env.GANGWORK_REQUIRE_ALL === '1') {
  throw new Error('GANGWORK_REQUIRE_ALL=1, but the drawings cannot be checked without Graphviz');
}

/** A drawing as Graphviz reads it: the lines of text that it would print in each box, and the edges between nodes. */
function laidOut(source) {
  const { objects, edges = [] } = JSON.parse(execFileSync('dot', ['-Tjson'], { input: source, encoding: 'utf8' }));
  const boxes = objects.map(({ _ldraw_, nodes }) => ({ nodes, lines: _ldraw_.flatMap(({ text }) => text ?? []) }));
  const groups = boxes.filter(({ nodes }) => nodes);
  groups.forEach(({ nodes }, pass) => nodes.forEach((node) => (boxes[node].pass = pass)));
  return { groups, boxes, edges: edges.map(({ tail, head }) => [boxes[tail], boxes[head]]) };
}

/** For each block of a pass, the blocks of `from` that it waits for. A block is named by its first index. */
function waits({ edges }, from, pass) {
  const nameOf = ({ lines }) => [...lines[0].matchAll(/(\d+):/g)].map(([, low]) => low).join();
  const found = {};
  for (const [tail, head] of edges)
    if (tail.pass === from && head.pass === pass) (found[nameOf(head)] ??= []).push(nameOf(tail));
  return Object.fromEntries(Object.entries(found).map(([block, others]) => [block, distinct(others)]));
}

const passesNamed = ({ groups }, name) => groups.flatMap(({ lines }, pass) => (lines[0] === name ? pass : []));
const SINGLY = { levels: [{ mode: 'par', grain: 1 }] };

beforeAll(() => configure({ locations: 5 }));

describe.skipIf(!hasDot)('as Graphviz reads the drawings', () => {
  test("a wavefront's blocks wait for their neighbours on the side of the corner", async () => {
    const sweep = wavefront((x, a, b) => x + a + b, { corner: [0, 1] });
    const drawing = laidOut(explain(sweep, [await multiarray.filled('f64', [2, 3], 1)], SINGLY).taskGraph());
    const [pass] = passesNamed(drawing, 'wavefront');
    expect(waits(drawing, pass, pass)).toEqual({
      '0,1': ['0,2'],
      '0,0': ['0,1'],
      '1,2': ['0,2'],
      '1,1': ['0,1', '1,2'],
      '1,0': ['0,0', '1,1'],
    });
  });

  test("a butterfly's blocks wait for their partners", () => {
    const drawing = laidOut(explain(butterfly(add), [counting(8)], SINGLY).taskGraph());
    const passes = passesNamed(drawing, 'butterfly');
    expect(passes).toHaveLength(3);
    const partners = (distance) => Object.fromEntries(range(8).map((i) => [i, distinct([i, i ^ distance])]));
    expect(waits(drawing, passes[0] - 1, passes[0])).toEqual(partners(1));
  });

  test.each([
    ['tasks', SINGLY, 5, (i) => [i - 1, i, i + 1].filter((other) => other >= 0 && other < 5)],
    ['loops', { levels: ['par'] }, 10, (i) => [(i + 8) % 10, i, (i + 2) % 10]],
  ])("a stencil's %s wait for their neighbours", (method, options, size, neighbours) => {
    const chain = compose(
      scan(add),
      stencil((at) => at(-1) + at(1)),
    );
    const explained = explain(chain, [counting(size)], options);
    expect(explained.method).toBe(method);
    const drawing = laidOut(explained.taskGraph());
    const [pass] = passesNamed(drawing, 'stencil');
    const starts = range(5).map((block) => (block * size) / 5);
    expect(waits(drawing, pass - 1, pass)).toEqual(Object.fromEntries(starts.map((i) => [i, distinct(neighbours(i))])));
  });

  test.each([[[2, 3, 2]], [['par', 'par', 'par']], [['seq', 'seq', 4]], [['par', 'seq', 'seq']]])(
    'the gang tree is the one in the trace, under %j',
    async (levels) => {
      const cube = nested(await multiarray.filled('f64', [2, 3, 50], 1), [1, 1, 1]);
      const nest = map(map(reduce(add)));
      const { edges } = laidOut(explain(nest, [cube], { levels }).gangTree());
      const membersOf = ({ lines }) => lines[1].match(/\d+/g).join();
      const { tasks } = await traced(nest, [cube], { levels });
      const spawned = tasks.filter(({ gangs }) => gangs.length > 1);
      const drawn = edges.map(
        ([parent, gang]) => `${parent.lines[0] === 'level 1' ? 'top' : membersOf(parent)} > ${membersOf(gang)}`,
      );
      expect(distinct(drawn)).toEqual(
        distinct(spawned.map(({ gangs, gang }) => `${gangs.length === 2 ? 'top' : gangs.at(-2)} > ${gang}`)),
      );
      expect(drawn.length > 0).toBe(levels[2] !== 'seq');
    },
  );

  test("the gang tree has the gang that 'auto' gives a huge row", async () => {
    const rows = await array.nested('u8', [5, 3e6, 7], () => 1);
    const { edges } = laidOut(explain(map(reduce(add)), [rows]).gangTree());
    expect(edges.map(([, { lines }]) => lines)).toEqual([['level 2', 'locations 0, 1, 2, 3, 4', 'first at [1]']]);
  });

  test.each(['"]; evil -> twin; x [label="', 'ends in \\', '\\N \\G \\l', '<b>&amp; &lt;</b>', '} {|} é 漢'])(
    'the name %s stays text',
    (name) => {
      const named = elem({ reads: [(index) => index] }, { name });
      const { groups, boxes } = laidOut(explain(named, [counting(2)], SINGLY).taskGraph());
      expect(groups.map(({ lines }) => lines)).toEqual([[name]]);
      expect(boxes).toHaveLength(3);
    },
  );
});
