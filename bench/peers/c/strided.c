/* strided SIZE: the sum of every third element, from the last down. */
#include "serve.h"

static double sum(const double *restrict xs, long count) {
  double total = 0;
#pragma omp parallel for simd schedule(static) reduction(+ : total)
  for (long i = 0; i < count; i++) total += xs[1 + 3 * (count - 1 - i)];
  return total;
}

int main(int argc, char **argv) {
  long n = argument(argc, argv, 1);
  double *xs = doubles(n);
  for (long i = 0; i < n; i++) xs[i] = i % 1009;

  announce_ready();
  while (trial_requested()) {
    double start = omp_get_wtime();
    double result = sum(xs, (n + 1) / 3);
    report_number(omp_get_wtime() - start, result);
  }
}
