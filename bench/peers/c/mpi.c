/* The peer of programs/cluster-messages.ts, for two ranks: the mean seconds of an 8-byte allreduce, and of passing
   1 MB one way. Each follows as many rounds of warm-up. */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

enum { SUMS = 100000, TRANSFERS = 1000, DOUBLES = 1000000 / 8 };

int main(int argc, char **argv) {
  int rank;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);

  double start = 0;
  for (int round = 0; round < 2 * SUMS; round++) {
    if (round == SUMS) start = MPI_Wtime();
    double own = round + rank, sum;
    MPI_Allreduce(&own, &sum, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    if (sum != 2 * round + 1) MPI_Abort(MPI_COMM_WORLD, 1);
  }
  double allreduce = (MPI_Wtime() - start) / SUMS;

  double *data = calloc(DOUBLES, sizeof(double));
  for (int round = 0; round < 2 * TRANSFERS; round++) {
    if (round == TRANSFERS) start = MPI_Wtime();
    if (rank == round % 2) {
      data[DOUBLES - 1] = round;
      MPI_Send(data, DOUBLES, MPI_DOUBLE, 1 - rank, 0, MPI_COMM_WORLD);
    } else {
      MPI_Recv(data, DOUBLES, MPI_DOUBLE, 1 - rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      if (data[DOUBLES - 1] != round) MPI_Abort(MPI_COMM_WORLD, 1);
    }
  }
  double transfer = (MPI_Wtime() - start) / TRANSFERS;

  if (rank == 0) printf("{\"allreduce\": %g, \"transfer\": %g}\n", allreduce, transfer);
  MPI_Finalize();
}
