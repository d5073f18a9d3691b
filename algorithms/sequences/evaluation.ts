import { isNesting } from '../../containers/access.js';
import { array } from '../../containers/array.js';
import { accessOf, Collection } from '../../containers/collection.js';
import { Container } from '../../containers/container.js';
import { BORROW, Dynamic } from '../../containers/dynamic.js';
import { Nested } from '../../containers/nested.js';
import { indexAt, isList } from '../../containers/shape.js';
import { failure, show } from '../../core/errors.js';
import { Job } from '../../core/jobs/job.js';
import type { OptionsBetween } from '../../core/jobs/parts.js';
import { COPY } from '../nests/lower/zip.js';
import { jobOptions, policyAt, type SkeletonOptions } from '../nests/policy.js';
import { joinStages } from '../skeletons/combinators.js';
import type { Input } from '../skeletons/inputs.js';
import { run } from '../skeletons/run.js';
import type { Skeleton } from '../skeletons/skeleton.js';
import type { Stage } from '../skeletons/stages.js';
import type { SequenceOptions } from './program.js';
import type { Elements } from './steps.js';

type Owned = Container<unknown> | Nested<unknown>;

/** How much of a step's progress its next job stands for. Nothing knows how many more will follow. */
const SHARE_OF_JOB = 0.75;

/** With no stages, it copies. */
export function skeletonFor(stages: readonly Stage[], source?: unknown): Skeleton<unknown[], unknown> {
  const isNested = source instanceof Collection && isNesting(accessOf(source).element);
  const copy: Stage = isNested ? COPY : { kind: 'repeat', times: 0, body: [] };
  return joinStages(stages.length > 0 ? stages : [copy]) as Skeleton<unknown[], unknown>;
}

/** One run of a pipeline, in several jobs. It frees every container that they make, except those that it gives away. */
export class Evaluation {
  stepsLeft = 1;
  private readonly owned = new Set<Owned>();
  private readonly releases: (() => void)[] = [];
  private progress = 0;

  constructor(private readonly between: OptionsBetween<SkeletonOptions>) {}

  private nextOptions(): SkeletonOptions {
    const start = this.progress;
    this.progress += (SHARE_OF_JOB * (1 - start)) / this.stepsLeft;
    return this.between(start, this.progress);
  }

  private own<R>(result: R): R {
    for (const item of [result].flat()) if (item instanceof Container || item instanceof Nested) this.owned.add(item);
    return result;
  }

  /** The containers in the result are temporaries. */
  async run<R = Elements>(stages: readonly Stage[], inputs: readonly Elements[], into?: unknown): Promise<R> {
    const options = { ...this.nextOptions(), into } as SkeletonOptions;
    const result = (await run(skeletonFor(stages, inputs[0]), inputs as Input<unknown>[], options)) as R;
    return into || stages.at(-1)?.kind === 'reduce' ? result : this.own(result);
  }

  /** The containers in the result, one or a list, are temporaries. */
  async job<R>(body: (job: Job) => Promise<R>): Promise<R> {
    const given = this.nextOptions();
    const options: SequenceOptions = { ...jobOptions(given), grain: policyAt(given, 0).grain };
    return this.own(await Job.spread(options, body));
  }

  /** An input as a collection. A plain array is read before this returns. */
  open(input: unknown): Elements | Promise<Elements> {
    if (input instanceof Collection) return input;
    if (isList(input)) return array.from(input as unknown[]).then((copy) => this.own(copy));
    if (!(input instanceof Dynamic))
      return Promise.reject(
        failure('ARGUMENT', `an input must be a container, a view or an array, not ${show(input)}`),
      );
    return input[BORROW]().then((loan) => (this.releases.push(loan.release), loan.elements));
  }

  /** The same elements, computed now if only their kernel knows their type. */
  stored(elements: Elements): Elements | Promise<Elements> {
    return accessOf(elements).element === 'computed' ? this.run([], [elements]) : elements;
  }

  /** The elements in a container that is now the caller's. */
  async giveAway(elements: Elements): Promise<Elements> {
    const container = this.owned.has(elements as Owned) ? elements : await this.run([], [elements]);
    this.owned.delete(container as Owned);
    return container;
  }

  /** Gives away several, or none. */
  async giveAwayAll(list: readonly Elements[]): Promise<Elements[]> {
    const containers: Elements[] = [];
    for (const elements of list) containers.push(this.own(await this.giveAway(elements)));
    for (const container of containers) this.owned.delete(container as Owned);
    return containers;
  }

  /** The element at a place in row-major order. An inner collection is copied, as it may be a view of a temporary. */
  async element(elements: Elements, place: number): Promise<unknown> {
    const element = await elements.get(indexAt(elements.shape, place));
    const mustCopy = isNesting(accessOf(elements).element) && this.owned.size > 0;
    return mustCopy ? await this.giveAway(element as Elements) : element;
  }

  /** Frees `elements` now, if they are a temporary. */
  free(elements: Elements): void {
    if (this.owned.delete(elements as Owned)) (elements as Owned).dispose();
  }

  /** Frees the temporaries that none of `needed` reads. */
  keepOnly(needed: readonly Elements[]): void {
    const reachOf = (elements: Elements): unknown[] => [...accessOf(elements).storages, ...accessOf(elements).tables];
    const reached = new Set(needed.flatMap(reachOf));
    for (const container of this.owned) {
      if (!reachOf(container).some((storage) => reached.has(storage))) this.free(container);
    }
  }

  end(): void {
    this.keepOnly([]);
    for (const release of this.releases) release();
  }
}
