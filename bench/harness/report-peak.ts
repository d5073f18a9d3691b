// `buildProgram` puts this at the start of every program.
import { appendFileSync } from 'node:fs';
import { ownPeakBytes, PEAKS_VARIABLE } from './memory.js';

const file = process.env[PEAKS_VARIABLE];
if (file) process.on('exit', () => appendFileSync(file, `${ownPeakBytes()}\n`));
