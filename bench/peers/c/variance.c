/* variance SIZE: the mean in one pass, and the mean squared deviation in a second. */
#include "serve.h"

static double variance(const double *restrict xs, long n) {
  double sum = 0, squares = 0;
#pragma omp parallel for simd schedule(static) reduction(+ : sum)
  for (long i = 0; i < n; i++) sum += xs[i];
  double mean = sum / n;
#pragma omp parallel for simd schedule(static) reduction(+ : squares)
  for (long i = 0; i < n; i++) squares += (xs[i] - mean) * (xs[i] - mean);
  return squares / n;
}

int main(int argc, char **argv) {
  long n = argument(argc, argv, 1);
  double *xs = doubles(n);
  for (long i = 0; i < n; i++) xs[i] = (7 * i % 1009) / 1009.0;

  announce_ready();
  while (trial_requested()) {
    double start = omp_get_wtime();
    double result = variance(xs, n);
    report_number(omp_get_wtime() - start, result);
  }
}
