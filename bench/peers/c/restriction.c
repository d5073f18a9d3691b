/* restriction SIDE: the 27-point restriction of a periodic cube to one of half the side. */
#include "serve.h"

static void restrict_grid(const double *restrict fine, double *restrict coarse, long n) {
  long half = n / 2;
#pragma omp parallel for schedule(static)
  for (long i = 0; i < half; i++)
    for (long j = 0; j < half; j++) {
      long planes[3] = {i == 0 ? n - 1 : 2 * i - 1, 2 * i, 2 * i + 1};
      long rows[3] = {j == 0 ? n - 1 : 2 * j - 1, 2 * j, 2 * j + 1};
      for (long k = 0; k < half; k++) {
        long columns[3] = {k == 0 ? n - 1 : 2 * k - 1, 2 * k, 2 * k + 1};
        double total = 0;
        for (int a = 0; a < 3; a++)
          for (int b = 0; b < 3; b++)
            for (int c = 0; c < 3; c++)
              total += fine[(planes[a] * n + rows[b]) * n + columns[c]] / (2 << ((a != 1) + (b != 1) + (c != 1)));
        coarse[(i * half + j) * half + k] = total;
      }
    }
}

int main(int argc, char **argv) {
  long n = argument(argc, argv, 1), size = n * n * n;
  double *fine = doubles(size), *coarse = doubles(size / 8);
  for (long i = 0; i < n; i++)
    for (long j = 0; j < n; j++)
      for (long k = 0; k < n; k++) fine[(i * n + j) * n + k] = (7 * i + 3 * j + k) % 13;

  announce_ready();
  while (trial_requested()) {
    double start = omp_get_wtime();
    restrict_grid(fine, coarse, n);
    report_digest(omp_get_wtime() - start, coarse, size / 8);
  }
}
