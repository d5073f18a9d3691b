/* histogram SIZE BINS: counts the elements in equal bins from 0 to 1, with private counts for each thread. */
#include "sequences.h"

static void histogram(const double *restrict xs, long n, long *restrict counts, long bins, double low, double high) {
  memset(counts, 0, bins * sizeof(long));
#pragma omp parallel for schedule(static) reduction(+ : counts[ : bins])
  for (long i = 0; i < n; i++) {
    if (!(xs[i] >= low && xs[i] <= high)) continue;
    long bin = (xs[i] - low) * bins / (high - low);
    counts[bin < bins ? bin : bins - 1]++;
  }
}

int main(int argc, char **argv) {
  long n = argument(argc, argv, 1), bins = argument(argc, argv, 2), *counts = malloc(bins * sizeof(long));
  double *xs = random_doubles(n), *result = doubles(bins);
  /* As in a library, the range is not known to the compiler. */
  volatile double low = 0, high = 1;

  announce_ready();
  while (trial_requested()) {
    double start = omp_get_wtime();
    histogram(xs, n, counts, bins, low, high);
    double seconds = omp_get_wtime() - start;
    for (long bin = 0; bin < bins; bin++) result[bin] = counts[bin];
    report_digest(seconds, result, bins);
  }
}
