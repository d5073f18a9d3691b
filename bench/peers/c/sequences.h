/* What the sequence peers share. */
#include "serve.h"

/* The numbers of problems/sequences.ts: uniform from 0 up to 1, with 53 random bits. */
static inline double *random_doubles(long count) {
  double *values = doubles(count);
  for (long i = 0; i < count; i++) {
    uint32_t high = mix(mix(mix(1, i), 2), 3), low = mix(mix(high, i), 4);
    values[i] = (high * 2097152.0 + (low >> 11)) / 9007199254740992.0;
  }
  return values;
}

/* Where a thread's equal share of `count` elements starts. */
static inline long share_start(long count, int thread) { return count * thread / omp_get_num_threads(); }
