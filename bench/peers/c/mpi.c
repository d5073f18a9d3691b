/* The peer of programs/cluster-messages.ts, for two ranks: the seconds of an 8-byte allreduce, and of passing 1 MB one
   way. Each is the mean in the median block, of blocks that follow as many of warm-up. */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

enum { BLOCKS = 11, SUMS = 10000, TRANSFERS = 100, DOUBLES = 1000000 / 8 };

static int rank;
static double data[DOUBLES];

static void sum_up(void) {
  for (int round = 0; round < SUMS; round++) {
    double own = round + rank, sum;
    MPI_Allreduce(&own, &sum, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    if (sum != 2 * round + 1) MPI_Abort(MPI_COMM_WORLD, 1);
  }
}

static void pass_on(void) {
  for (int round = 0; round < TRANSFERS; round++) {
    if (rank == round % 2) {
      data[DOUBLES - 1] = round;
      MPI_Send(data, DOUBLES, MPI_DOUBLE, 1 - rank, 0, MPI_COMM_WORLD);
    } else {
      MPI_Recv(data, DOUBLES, MPI_DOUBLE, 1 - rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      if (data[DOUBLES - 1] != round) MPI_Abort(MPI_COMM_WORLD, 1);
    }
  }
}

static int ascending(const void *a, const void *b) {
  double x = *(const double *)a, y = *(const double *)b;
  return (x > y) - (x < y);
}

static double seconds_each(int rounds, void (*run_block)(void)) {
  double times[2 * BLOCKS];
  for (int block = 0; block < 2 * BLOCKS; block++) {
    double start = MPI_Wtime();
    run_block();
    times[block] = (MPI_Wtime() - start) / rounds;
  }
  qsort(times + BLOCKS, BLOCKS, sizeof(double), ascending);
  return times[BLOCKS + BLOCKS / 2];
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  double allreduce = seconds_each(SUMS, sum_up);
  double transfer = seconds_each(TRANSFERS, pass_on);
  if (rank == 0) printf("{\"allreduce\": %g, \"transfer\": %g}\n", allreduce, transfer);
  MPI_Finalize();
}
