/* dot SIZE: the dot product of two vectors. */
#include "serve.h"

static double dot(const double *restrict xs, const double *restrict ys, long n) {
  double sum = 0;
#pragma omp parallel for simd schedule(static) reduction(+ : sum)
  for (long i = 0; i < n; i++) sum += xs[i] * ys[i];
  return sum;
}

int main(int argc, char **argv) {
  long n = argument(argc, argv, 1);
  double *xs = doubles(n), *ys = doubles(n);
  for (long i = 0; i < n; i++) {
    xs[i] = (7 * i % 1009) / 1009.0;
    ys[i] = (3 * i % 1013) / 1013.0;
  }

  announce_ready();
  while (trial_requested()) {
    double start = omp_get_wtime();
    double result = dot(xs, ys, n);
    report_number(omp_get_wtime() - start, result);
  }
}
