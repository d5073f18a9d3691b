/* stencil5 SIDE STEPS: Jacobi sweeps over a square with a fixed border. The input is left as it is. */
#include "serve.h"

static void sweep(const double *restrict from, double *restrict to, long n) {
#pragma omp for schedule(static)
  for (long i = 0; i < n; i++) {
    const double *row = from + i * n;
    double *out = to + i * n;
    if (i == 0 || i == n - 1) {
      memcpy(out, row, n * sizeof(double));
      continue;
    }
    out[0] = row[0];
#pragma omp simd
    for (long j = 1; j < n - 1; j++) out[j] = 0.25 * (row[j - n] + row[j + n] + row[j - 1] + row[j + 1]);
    out[n - 1] = row[n - 1];
  }
}

int main(int argc, char **argv) {
  long n = argument(argc, argv, 1), steps = argument(argc, argv, 2), size = n * n;
  double *input = doubles(size), *buffers[2] = {doubles(size), doubles(size)};
  for (long i = 0; i < n; i++)
    for (long j = 0; j < n; j++) input[i * n + j] = (7 * i + j) % 13;

  announce_ready();
  while (trial_requested()) {
    double start = omp_get_wtime();
#pragma omp parallel
    for (long step = 0; step < steps; step++) sweep(step == 0 ? input : buffers[(step - 1) % 2], buffers[step % 2], n);
    report_digest(omp_get_wtime() - start, buffers[(steps - 1) % 2], size);
  }
}
