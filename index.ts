import * as api from './api.js';
import { registerLibrary } from './core/capture/natives.js';

export * from './api.js';
// The operators are kernels like any other, and travel as their text.
export { add, max, min, multiply, type Operator } from './core/operators.js';

registerLibrary(api);
