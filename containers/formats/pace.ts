import type { GraphFormat } from './graph-format.js';
import { problemFormat } from './problem-parser.js';

/** The treewidth format of the PACE challenge: `p tw n m`, then undirected edges `u v`. */
export const pace: GraphFormat = problemFormat({ format: 'pace', problem: 'tw', directed: false, weighted: false });
