/* filter SIZE: the elements below a half, in order. Each thread counts its share's, and then copies them without branching. */
#include "sequences.h"

static long filter(const double *restrict xs, double *restrict kept, long n) {
  long counts[omp_get_max_threads()], total = 0;
#pragma omp parallel reduction(+ : total)
  {
    int thread = omp_get_thread_num();
    long start = share_start(n, thread), end = share_start(n, thread + 1), place = 0;
    for (long i = start; i < end; i++) total += xs[i] < 0.5;
    counts[thread] = total;
#pragma omp barrier
    for (int before = 0; before < thread; before++) place += counts[before];
    for (long i = start, last = place + total; place < last; i++) {
      kept[place] = xs[i];
      place += xs[i] < 0.5;
    }
  }
  return total;
}

int main(int argc, char **argv) {
  long n = argument(argc, argv, 1);
  double *xs = random_doubles(n), *kept = doubles(n);

  announce_ready();
  while (trial_requested()) {
    double start = omp_get_wtime();
    long count = filter(xs, kept, n);
    report_digest(omp_get_wtime() - start, kept, count);
  }
}
