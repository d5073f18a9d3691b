import { configure } from 'gangwork';
import { beforeAll, describe } from 'vitest';

// The suites share one process, since starting workers and compiling the sorts again would take longer than they do.
// GANGWORK_SEQUENCE_RUNS multiplies the cases of the property tests.
beforeAll(() => configure({ locations: 3 }));

describe('worked examples', () => import('./worked-examples.js'));
describe('scans', () => import('./scans.js'));
describe('large inputs', () => import('./large.js'));
describe('edges', () => import('./edges.js'));
describe('example programs', () => import('./programs.js'));
describe('properties', () => import('./properties.js'));
