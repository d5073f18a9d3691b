import type { Case } from '../harness/case.js';
import { dot } from './dot.js';
import { stencil5 } from './stencil5.js';
import { stencil7 } from './stencil7.js';
import { variance } from './variance.js';

/** Every case, under its name on the command line, in the order of the report. */
export const CASES: Record<string, Case> = {
  stencil5,
  stencil7,
  variance,
  dot,
};
