import { inspect } from 'node:util';
import { excerpt } from '../../core/capture/source.js';
import { failure } from '../../core/errors.js';
import { Job } from '../../core/jobs/job.js';
import { balancedPart } from '../../core/memory/ownership.js';
import { describeBox, gangDrawing, MAX_DRAWN_WAVES, placeName, rootGang, taskDrawing } from '../nests/drawings.js';
import { needsOwnRuns } from '../nests/lower/refusals.js';
import { Nest } from '../nests/nest.js';
import { sectionsIn } from '../nests/plan.js';
import { allowsDirectLoops, jobOptions, requireSkeletonOptions, type SkeletonOptions } from '../nests/policy.js';
import { describeRule, type RewriteRule } from '../rewrites/rules.js';
import { dot, type Drawing } from './dot.js';
import { isDirect, passesOf, type DirectStage } from './fuse.js';
import { admit, followFirst, type ElementsIn, type Inputs } from './inputs.js';
import type { PlannedKernel } from './planning/draft.js';
import { Planner } from './planning/planner.js';
import { stagesOf, type Skeleton, type Yield } from './skeleton.js';
import { levelCount, type Stage } from './stages.js';
import { distanceBetween, sweepsOf, widestHalo, type Step, type Sweep } from './steps.js';

/** One trip over the data, and the kernel that makes it. */
export interface ExplainedPass {
  /** The stages fused into it, such as `map + reduce`. */
  readonly name: string;
  /** The start of the text of each of the user's functions in it. */
  readonly functions: readonly string[];
  /** How many times it runs. */
  readonly times: number;
  readonly backend: 'wasm' | 'js';
  /** Whether its inner loop uses SIMD lanes. */
  readonly vectorised: boolean;
  /** Why it is not compiled to WebAssembly, if it is not. */
  readonly reason?: string;
}

/** What `run` would do. It prints as a readable report. */
export interface Explanation {
  readonly shape: readonly number[];
  /** The locations of the gang that would run it, or `'caller'` for a job too small to send. */
  readonly gang: readonly number[] | 'caller';
  /** Direct loops, one for each location; or a graph of tasks. */
  readonly method: 'loops' | 'tasks';
  /** The levels that may get gangs of their own, counting from 1. The others are compiled into the passes' loops. */
  readonly innerLevels: readonly number[];
  readonly passes: readonly ExplainedPass[];
  /** The algebraic rules that are applied, such as `'SR2'`. */
  readonly rules: readonly RewriteRule[];
  /** How many buffers it allocates, the result included. */
  readonly buffers: number;
  /** The tasks of the outermost level, and what each waits for, as Graphviz DOT. */
  taskGraph(): string;
  /** The gangs, each below the one that spawns it, as Graphviz DOT. */
  gangTree(): string;
  /** The plan, as a report to read. */
  toString(): string;
}

function explainPass({ name, functions, times, kernel: { reason, module } }: PlannedKernel): ExplainedPass {
  const described = { name, functions: functions.map((fn) => excerpt(String(fn))), times };
  return reason
    ? { ...described, backend: 'js', vectorised: false, reason }
    : { ...described, backend: 'wasm', vectorised: module!.vectorised };
}

type Facts = Omit<Explanation, 'taskGraph' | 'gangTree' | 'toString'>;

function report({ shape, gang, innerLevels, passes, rules, buffers }: Facts): string {
  const place = gang === 'caller' ? 'on the caller' : `on a gang of locations ${gang.join(', ')}`;
  const lines = passes.flatMap(({ name, functions, times, vectorised, reason }, i) => {
    const backend = reason ? `JavaScript, because ${reason}` : `WebAssembly${vectorised ? ', vectorised' : ''}`;
    return [
      `${i + 1}. ${name}${times === 1 ? '' : `, ${times} times`}: ${backend}`,
      ...functions.map((text) => `     ${text}`),
    ];
  });
  return [
    `shape ${shape.join(' x ')}, ${place}, allocating ${buffers} buffer${buffers === 1 ? '' : 's'}`,
    ...innerLevels.map((level) => `level ${level} may run in gangs of its own`),
    ...rules.map(describeRule),
    ...lines,
  ].join('\n');
}

function explanationOf(facts: Facts, tasks: () => Drawing, gangs?: () => Drawing): Explanation {
  const print = { value: (): string => report(facts) };
  return Object.defineProperties(facts as Explanation, {
    toString: print,
    [inspect.custom]: print,
    taskGraph: { value: () => dot('tasks', tasks()) },
    gangTree: { value: () => dot('gangs', gangs?.() ?? { groups: [], nodes: [rootGang(facts.gang)], edges: [] }) },
  });
}

/** Direct loops as tasks: one for each location in each pass. */
function loopDrawing(steps: readonly Step[], size: number, locations: readonly (number | 'caller')[]): Drawing {
  const members = locations.length;
  const passes: Sweep[] = [];
  for (const pass of sweepsOf(steps)) if (passes.push(pass) > MAX_DRAWN_WAVES) break;
  const caption = passes.splice(MAX_DRAWN_WAVES).length > 0 ? 'The later passes are left out.' : undefined;
  const edges = passes.slice(1).flatMap((pass, before) => {
    const distance = distanceBetween(passes[before], pass, widestHalo(steps), size, members);
    const isNear = (a: number, b: number): boolean => Math.min(Math.abs(a - b), members - Math.abs(a - b)) <= distance;
    return locations.flatMap((_, to) =>
      locations.flatMap((_, from) => (isNear(from, to) ? [[`${before}.${from}`, `${before + 1}.${to}`] as const] : [])),
    );
  });
  const groups = passes.map((pass, i) => ({
    label: pass.name,
    nodes: locations.map((location, member) => {
      const { start, end } = balancedPart(size, members, member);
      const part =
        pass.kind === 'store' && pass.rule ? 'its own elements' : describeBox({ lows: [start], highs: [end] });
      return { id: `${i}.${member}`, label: `${part}\non ${placeName(location)}` };
    }),
  }));
  return { groups, edges, caption };
}

function explainLoops(job: Job, stages: readonly DirectStage[], inputs: readonly unknown[]): Explanation {
  const checked = admit(job, stages, inputs);
  const [{ shape }] = checked;
  const passes = [...passesOf(stages)];
  const planner = new Planner(job, checked, followFirst(job, inputs[0], passes)?.rule);
  let overflows = 0;
  for (let i = 0; i < passes.length; i++) {
    planner.addFrom(passes, i);
    if (planner.overflow) overflows++;
  }
  const gang = job.runsInPlace(planner.work) ? 'caller' : job.locations;
  const buffers = planner.buffers.all.filter(({ role }) => role === 'temporary').length - overflows;
  const facts = {
    shape,
    gang,
    method: 'loops',
    innerLevels: [],
    passes: planner.kernels.map(explainPass),
    rules: [...planner.rules],
    buffers,
  } as const;
  return explanationOf(facts, () => loopDrawing(planner.steps, planner.size, gang === 'caller' ? [gang] : gang));
}

function explainTasks(
  job: Job,
  stages: readonly Stage[],
  inputs: readonly unknown[],
  options: SkeletonOptions,
): Explanation {
  const { section, members, homes, placer, scope, runsInPlace, shape } = new Nest(job, stages, inputs, options);
  const { locations } = job;
  const gang = runsInPlace ? 'caller' : locations.slice(0, members);
  const innerLevels = [
    ...new Set(sectionsIn(section).flatMap((inner) => (inner !== section && inner.mayBeShared ? inner.level : []))),
  ];
  const facts = {
    shape,
    gang,
    method: 'tasks',
    innerLevels,
    passes: placer.reported.map(explainPass),
    rules: [...scope.lowering.rules],
    buffers: scope.store.buffers.length,
  } as const;
  // The drawings read the offsets of ragged inputs, which must still be there.
  const whileUsable = (draw: () => Drawing) => (): Drawing => {
    for (const storage of homes) storage.requireUsable();
    return draw();
  };
  const gangs = runsInPlace ? undefined : whileUsable(() => gangDrawing(section, locations, members, homes));
  return explanationOf(
    facts,
    whileUsable(() => taskDrawing(section, gang === 'caller' ? [gang] : gang)),
    gangs,
  );
}

/**
 * Plans a run without starting it: the fused passes, the gangs, each kernel's back end, and why one was not compiled.
 * After a JavaScript kernel with no stated type, direct loops are explained as if its results were numbers.
 */
export function explain<Given extends Inputs>(
  skeleton: Skeleton<ElementsIn<Given>, unknown, Yield>,
  inputs: Given,
  options: SkeletonOptions = {},
): Explanation {
  const stages = stagesOf(skeleton, 'explain');
  requireSkeletonOptions(options, 'explain', levelCount(stages));
  options = { ...options, backend: options.backend === 'js' ? 'js' : 'auto' };
  if (isDirect(stages) && allowsDirectLoops(options))
    return Job.rehearse(jobOptions(options), (job) => explainLoops(job, stages, inputs));
  try {
    return Job.rehearse(jobOptions(options, 'auto'), (job) => explainTasks(job, stages, inputs, options));
  } catch (error) {
    if (!needsOwnRuns(error) || !stages.some(({ kind }) => kind === 'nest')) throw error;
    throw failure(
      'ARGUMENT',
      'this nest makes a run of its own for each element; explain the inner skeleton on one of them',
      error,
    );
  }
}
