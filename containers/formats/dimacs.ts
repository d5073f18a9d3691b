import type { GraphFormat } from './graph-format.js';
import { problemFormat } from './problem-parser.js';

/** The shortest-path format of the 9th DIMACS Challenge: `p sp n m`, then arcs `a u v w`. */
export const dimacs: GraphFormat = problemFormat({
  format: 'dimacs',
  problem: 'sp',
  prefix: 'a',
  directed: true,
  weighted: true,
});
