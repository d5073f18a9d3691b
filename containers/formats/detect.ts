import { dimacs } from './dimacs.js';
import type { GraphFormat, GraphParser, ParseContext } from './graph-format.js';
import type { Sample } from './input/sample.js';
import { pace } from './pace.js';
import { EdgeListParser } from './snap/edge-list-parser.js';
import { refuseUnsupportedFormat } from './unsupported-formats.js';

const FORMATS: GraphFormat[] = [dimacs, pace];

export function chooseParser(sample: Sample, context: ParseContext): GraphParser {
  for (const format of FORMATS) {
    const parser = format(sample, context);
    if (parser) return parser;
  }
  // An edge list has no mark of its own, so it is what remains when everything else is ruled out.
  refuseUnsupportedFormat(sample);
  return new EdgeListParser(sample, context);
}
