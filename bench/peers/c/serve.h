/* What the C peers share. Each prints "ready" once its buffers are filled. Then, for each line that it reads, it runs
   one trial and prints the seconds and the result. It ends with its input. */
#include <omp.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static inline long argument(int argc, char **argv, int index) {
  if (index < argc && atol(argv[index]) > 0) return atol(argv[index]);
  fprintf(stderr, "%s: argument %d must be a positive number\n", argv[0], index);
  exit(2);
}

/* Aligned to a cache line, and first touched by the threads that will use it. */
static inline double *doubles(long count) {
  double *values = (double *)aligned_alloc(64, (count * sizeof(double) + 63) / 64 * 64);
  if (!values) {
    fprintf(stderr, "no memory for %ld doubles\n", count);
    exit(1);
  }
#pragma omp parallel for schedule(static)
  for (long i = 0; i < count; i++) values[i] = 1;
  return values;
}

static inline void announce_ready(void) {
  puts("ready");
  fflush(stdout);
}

static inline int trial_requested(void) { return getchar() == '\n'; }

static inline void report_number(double seconds, double result) {
  printf("%.9f %.17g\n", seconds, result);
  fflush(stdout);
}

static inline uint32_t mix(uint32_t state, uint32_t word) {
  uint32_t product = (state ^ word) * 0x9e3779b1u;
  return product ^ (product >> 15);
}

/* The digest of harness/verify.ts. */
static inline void report_digest(double seconds, const double *values, long count) {
  uint32_t even = 1, odd = 1, words[2];
  for (long i = 0; i < count; i++) {
    memcpy(words, values + i, sizeof words);
    even = mix(even, words[0]);
    odd = mix(odd, words[1]);
  }
  printf("%.9f %08x%08x\n", seconds, even, odd);
  fflush(stdout);
}
