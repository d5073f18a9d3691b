/* stencil7 SIDE STEPS: heat diffusion in a cube with a fixed border. The input is left as it is. */
#include "serve.h"

static void sweep(const double *restrict from, double *restrict to, long n) {
  long plane = n * n;
#pragma omp for schedule(static)
  for (long i = 0; i < n; i++) {
    for (long j = 0; j < n; j++) {
      const double *row = from + i * plane + j * n;
      double *out = to + i * plane + j * n;
      if (i == 0 || i == n - 1 || j == 0 || j == n - 1) {
        memcpy(out, row, n * sizeof(double));
        continue;
      }
      out[0] = row[0];
#pragma omp simd
      for (long k = 1; k < n - 1; k++)
        out[k] =
            0.4 * row[k] + 0.1 * (row[k - plane] + row[k + plane] + row[k - n] + row[k + n] + row[k - 1] + row[k + 1]);
      out[n - 1] = row[n - 1];
    }
  }
}

int main(int argc, char **argv) {
  long n = argument(argc, argv, 1), steps = argument(argc, argv, 2), size = n * n * n;
  double *input = doubles(size), *buffers[2] = {doubles(size), doubles(size)};
  for (long i = 0; i < n; i++)
    for (long j = 0; j < n; j++)
      for (long k = 0; k < n; k++) input[(i * n + j) * n + k] = (7 * i + 3 * j + k) % 13;

  announce_ready();
  while (trial_requested()) {
    double start = omp_get_wtime();
#pragma omp parallel
    for (long step = 0; step < steps; step++) sweep(step == 0 ? input : buffers[(step - 1) % 2], buffers[step % 2], n);
    report_digest(omp_get_wtime() - start, buffers[(steps - 1) % 2], size);
  }
}
