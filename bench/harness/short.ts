import Benchmark from 'benchmark';
import { summarise, type Summary } from './statistics.js';
import type { Check } from './verify.js';

const WARM_UP_CALLS = 2000;

/** The seconds that one awaited call takes, as sampled by the benchmark package. Every call's result is checked. */
export async function timeShort<R>(operation: () => Promise<R>, check: Check<R>, maxSeconds = 2): Promise<Summary> {
  for (let call = 0; call < WARM_UP_CALLS; call++) check(await operation());
  return new Promise((resolve, reject) => {
    const benchmark = new Benchmark({
      defer: true,
      maxTime: maxSeconds,
      // A call that fails is never resolved, which ends the sampling.
      fn: (deferred: Benchmark.Deferred) => {
        operation()
          .then((result) => (check(result), deferred.resolve()))
          .catch(reject);
      },
      onComplete: () => resolve(summarise(benchmark.stats.sample)),
    });
    benchmark.run();
  });
}
