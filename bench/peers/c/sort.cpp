/* sort SIZE: libstdc++'s parallel mode sorts doubles in place. Restoring them between trials is not timed. */
#include <parallel/algorithm>

#include "sequences.h"

int main(int argc, char **argv) {
  long n = argument(argc, argv, 1);
  double *xs = random_doubles(n), *sorted = doubles(n);

  announce_ready();
  while (trial_requested()) {
    memcpy(sorted, xs, n * sizeof(double));
    double start = omp_get_wtime();
    __gnu_parallel::sort(sorted, sorted + n);
    report_digest(omp_get_wtime() - start, sorted, n);
  }
}
