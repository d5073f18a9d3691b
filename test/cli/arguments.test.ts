import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { parseArguments } from '../../cli/arguments.js';
import { requireWritable } from '../../cli/vertex-table.js';
import { sandbox } from './helpers.js';

const { pathOf } = sandbox();
const parse = (line) => parseArguments(line.split(' '));

it('reads flags in any place, with their values after a space or an equals sign', () => {
  expect(
    parse(
      '--k=inf bfs --source -5 --source=a=b - --no-header --weight-column 3 --source-column from --delimiter tab -- --json',
    ),
  ).toEqual({
    operands: ['bfs', '-', '--json'],
    flags: {
      k: Infinity,
      source: ['-5', 'a=b'],
      header: false,
      weightColumn: 3,
      sourceColumn: 'from',
      delimiter: '\t',
    },
  });
});

it.each([
  ['--source --json', '--source needs a value'],
  ['--out', '--out needs a value'],
  ['--json=yes', '--json takes no value'],
  ['--constructor', 'there is no option --constructor'],
  ['--k 0', '--k takes a whole number, 1 or more, or inf or auto, not "0"'],
  ['--trials 1.5', '--trials takes a whole number'],
  ['--damping 1', '--damping takes a number from 0'],
  ['--tolerance 1.2.3', '--tolerance takes a number above 0'],
  ['--delta 1e999', '--delta takes a number above 0'],
  ['--format gml', '--format takes one of edgelist csv'],
  ['--weight-column 0', 'or a heading'],
  ['--directed --undirected', 'give --directed or --undirected, not both'],
  ['--k 2 --delta 3', 'give --k or --delta, not both'],
  ['--source 1 --samples 3', 'not both'],
  ['--json --out -', 'cannot share standard output'],
])('refuses "%s"', (line, message) => {
  expect(() => parse(line)).toThrow(message);
});

it('finds out that an output is unwritable, and leaves no file behind if it is not', () => {
  mkdirSync(pathOf('folder'));
  writeFileSync(pathOf('g.v'), '1\n');
  const check = (name) => () => requireWritable(pathOf(name), ['absent.e', pathOf('g.v')]);
  expect(check('folder')).toThrow('it is a directory');
  expect(check('g.v')).toThrow('it is the graph itself');
  expect(check('g.v/below.csv')).toThrow(/cannot write .*directory/);
  expect(check('x'.repeat(300))).toThrow('name too long');
  check('folder/fine.csv')();
  expect(readdirSync(pathOf('folder'))).toEqual([]);
});
