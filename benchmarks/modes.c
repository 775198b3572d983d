static const char help[] =
    "Times the lowest modes, and prints: the best seconds of qgnn, those of SLEPc with Cholesky on the assembled pair, the last\n"
    "eigenvalue from each, and the shift that SLEPc was given. Assembling is not timed.\n"
    "  -family NAME -size N, or the -qg_ options; -count K; -alone leaves SLEPc out; -write_pair PATH saves A and M for eigsh.py\n\n";

#include "families.h"

#define REPEATS 5

typedef struct {
  PetscReal seconds, first, last;
} Outcome;

static PetscErrorCode TimeOurs(QGraph graph, PetscInt count, Outcome *out)
{
  PetscReal *values;
  PetscInt   n;
  Vec       *modes;

  PetscFunctionBeginUser;
  out->seconds = INFINITY;
  for (int k = 0; k < REPEATS; k++) {
    const double start = MPI_Wtime();

    PetscCall(QGraphComputeModes(graph, count, NULL, &n, &values, &modes));
    *out = (Outcome){PetscMin(out->seconds, MPI_Wtime() - start), values[0], values[n - 1]};
    PetscCall(VecDestroyVecs(n, &modes));
    PetscCall(PetscFree(values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TimeSlepc(Mat A, Mat M, PetscInt count, PetscReal shift, Outcome *out)
{
  const double start = MPI_Wtime();
  EPS          eps;
  ST           st;
  KSP          ksp;
  PC           pc;
  Vec          mode;

  PetscFunctionBeginUser;
  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(EPSSetOperators(eps, A, M));
  PetscCall(EPSSetProblemType(eps, EPS_GHEP));
  PetscCall(EPSSetDimensions(eps, count, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(EPSSetTarget(eps, shift));
  PetscCall(EPSGetST(eps, &st));
  PetscCall(STSetType(st, STSINVERT));
  PetscCall(STSetMatStructure(st, SAME_NONZERO_PATTERN));
  PetscCall(STGetKSP(st, &ksp));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCCHOLESKY));
  if (PetscDefined(HAVE_SUITESPARSE)) PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERCHOLMOD));
  PetscCall(EPSSolve(eps));
  PetscCall(MatCreateVecs(A, &mode, NULL));
  for (PetscInt k = 0; k < count; k++) {
    PetscScalar value;

    PetscCall(EPSGetEigenpair(eps, k, &value, NULL, mode, NULL));
    out->last = PetscRealPart(value);
  }
  out->seconds = MPI_Wtime() - start;
  PetscCall(VecDestroy(&mode));
  PetscCall(EPSDestroy(&eps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The peers get a shift that is as good as can be known, from our own answer. */
static PetscErrorCode Compare(QGraph graph, PetscInt count, PetscReal shift, Outcome *out)
{
  char        path[PETSC_MAX_PATH_LEN] = "";
  PetscViewer viewer;
  Mat         A, M;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-write_pair", path, sizeof(path), NULL));
  PetscCall(QGraphAssemble(graph, &A, &M, NULL));
  PetscCall(MatSetNullSpace(A, NULL));
  PetscCall(MatSetTransposeNullSpace(A, NULL));
  PetscCall(TimeSlepc(A, M, count, shift, out));
  if (*path) {
    PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path, FILE_MODE_WRITE, &viewer));
    PetscCall(MatView(A, viewer));
    PetscCall(MatView(M, viewer));
    PetscCall(PetscViewerDestroy(&viewer));
  }
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&M));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  Outcome   ours = {0}, slepc = {NAN, NAN, NAN};
  PetscInt  count = 20, family = -1, size = 5000;
  PetscBool alone = PETSC_FALSE;
  PetscReal shift;
  QGraph    graph;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetEList(NULL, NULL, "-family", familyNames, FAMILIES, &family, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-size", &size, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-count", &count, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-alone", &alone, NULL));
  PetscCall(family >= 0 ? CreateFamily(PETSC_COMM_WORLD, (Family)family, size, 1, &graph) : QGraphCreate(PETSC_COMM_WORLD, &graph));
  PetscCall(QGraphSetFromOptions(graph));
  PetscCall(TimeOurs(graph, count, &ours));
  shift = ours.first - 0.02 * (ours.last - ours.first);
  if (!alone) PetscCall(Compare(graph, count, shift, &slepc));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%.4e %.4e %.12e %.12e %.12e\n", ours.seconds, slepc.seconds, ours.last, slepc.last, shift));
  PetscCall(QGraphDestroy(&graph));
  PetscCall(SlepcFinalize());
  return 0;
}
