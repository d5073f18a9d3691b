/* scan SIZE: running sums. Each thread sums its share, and then scans it from the sum of the shares before. */
#include "sequences.h"

static void scan(const double *restrict xs, double *restrict sums, long n) {
  double totals[omp_get_max_threads()];
#pragma omp parallel
  {
    int thread = omp_get_thread_num();
    long start = share_start(n, thread), end = share_start(n, thread + 1);
    double total = 0;
#pragma omp simd reduction(+ : total)
    for (long i = start; i < end; i++) total += xs[i];
    totals[thread] = total;
#pragma omp barrier
    double sum = 0;
    for (int before = 0; before < thread; before++) sum += totals[before];
    for (long i = start; i < end; i++) sums[i] = sum += xs[i];
  }
}

int main(int argc, char **argv) {
  long n = argument(argc, argv, 1);
  double *xs = random_doubles(n), *sums = doubles(n);
  /* Whole numbers, whose sums are the same however they are grouped. */
  for (long i = 0; i < n; i++) xs[i] = (long)(1000 * xs[i]);

  announce_ready();
  while (trial_requested()) {
    double start = omp_get_wtime();
    scan(xs, sums, n);
    report_digest(omp_get_wtime() - start, sums, n);
  }
}
