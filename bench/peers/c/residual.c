/* residual SIDE STEPS: Jacobi sweeps, each fused by hand with the sum of its squared changes. */
#include "serve.h"

static double sweep(const double *restrict from, double *restrict to, long n) {
  double change = 0;
#pragma omp parallel for schedule(static) reduction(+ : change)
  for (long i = 0; i < n; i++) {
    const double *row = from + i * n;
    double *out = to + i * n;
    const int is_border = i == 0 || i == n - 1;
    memcpy(out, row, (is_border ? n : 1) * sizeof(double));
    if (is_border) continue;
#pragma omp simd reduction(+ : change)
    for (long j = 1; j < n - 1; j++) {
      out[j] = 0.25 * (row[j - n] + row[j + n] + row[j - 1] + row[j + 1]);
      change += (out[j] - row[j]) * (out[j] - row[j]);
    }
    out[n - 1] = row[n - 1];
  }
  return change;
}

int main(int argc, char **argv) {
  long n = argument(argc, argv, 1), limit = argument(argc, argv, 2), size = n * n;
  double *input = doubles(size), *buffers[2] = {doubles(size), doubles(size)};
  for (long cell = 0; cell < size; cell++) input[cell] = (7 * (cell / n) + cell % n) % 13;

  announce_ready();
  while (trial_requested()) {
    double start = omp_get_wtime(), change = 1;
    const double *now = input;
    for (long step = 0; change > 0 && step < limit; now = buffers[step++ % 2]) change = sweep(now, buffers[step % 2], n);
    report_digest(omp_get_wtime() - start, now, size);
  }
}
