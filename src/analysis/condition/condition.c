/*
  Extreme eigenvalues of S and of T = M S, where M is a preconditioner, from products alone.

  T is self-adjoint only in the inner product of S, which not every eigensolver respects, so it is given to SLEPc as non-Hermitian. Each
  result must then pass three checks that SLEPc has no part in: its residual, its Rayleigh quotient, and the Ritz values of a CG run.

  The ends of a large graph's spectra lie in clusters, which take thousands of products. So if a short solve does not converge, SLEPc is
  given a Chebyshev polynomial of the operator, and orthogonalises once for many products.

  A Krylov method sees a repeated eigenvalue once. So further values are found one at a time, each as the end of what deflation leaves.
*/
#include <petsc/private/petscimpl.h>
#include "analysis/condition/diagnostics.h"
#include "analysis/condition/filter.h"
#include "analysis/condition/operator.h"
#include "mat/schur.h"
#include "sys/traps.h"
#include "sys/vec.h"

#define TIGHT             1e-8 /* the relative error that is sought */
#define LOOSE             1e-6 /* and that which will do, once the products times the unknowns exceed PATIENCE */
#define PATIENCE          2e7
#define ILL_CONDITIONED   1e3 /* a ratio of Ritz values beyond which the lower end is sooner found through the inverse */
#define ILL_WHEN_DEFLATED 100 /* the same for further values, which a polynomial separates only slowly */
#define SAFETY            10  /* the checks allow so many times the errors that are expected, so that rounding fails none */

/* The short solve is enough for an end that stands alone. The polynomial separates the ends better, and needs a smaller space. */
#define SHORT_RESTARTS  3
#define SHORT_SPACE     24
#define FILTER_RESTARTS 300
#define FILTER_SPACE    16

#define CUT_MARGIN 1e-4  /* the least relative distance of the filter's cut from a Ritz value, which may be the end itself */
#define FAR_MARGIN 1.001 /* keeps the upper end, which is known only to its error, within the range that the filter damps */

typedef enum { LARGEST, SMALLEST, SMALLEST_BY_INVERSE } End;

/* The search for the two ends of one spectrum. */
typedef struct {
  QGSpectralOperator *op;
  PetscBool           userTolerance; /* -eps_tol is given */
  PetscReal           low, high;     /* CG's Ritz values */
  PetscViewer         monitor;       /* or NULL */
  QGSpectrumEnds     *found;

  End       end;
  PetscReal ritz, ritzResidual; /* the best value of the short solve, and its relative residual */
  QGFilter *filter;             /* NULL in the short solve */
} EndSearch;

static QGSpectrumEnd *PresentEnd(const EndSearch *s)
{
  return &s->found->end[s->end == LARGEST];
}

/* Shows what the first value of a run means for the operator. That of a polynomial means nothing until it has left the damped range. */
static PetscErrorCode MonitorOperator(EPS eps, PetscInt its, PetscInt nconverged, PetscScalar real[], PetscScalar imaginary[],
                                      PetscReal estimate[], PetscInt n, void *ctx)
{
  const EndSearch *s = ctx;
  PetscReal        value;

  PetscFunctionBegin;
  (void)nconverged, (void)imaginary;
  if (!n || (s->filter && !(PetscRealPart(real[0]) > 1 && estimate[0] < 1))) PetscFunctionReturn(PETSC_SUCCESS);
  value = s->filter ? QGFilterInvert(s->filter, PetscRealPart(real[0])) : PetscRealPart(real[0]);
  PetscCall(PetscViewerASCIIPrintf(s->monitor, "%3" PetscInt_FMT " EPS %s: %.9g (%.2e)\n", its, ((PetscObject)eps)->name,
                                   s->end == SMALLEST_BY_INVERSE ? 1 / value : value, estimate[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RecordBestRitzValue(EPS eps, PetscInt its, PetscInt nconverged, PetscScalar real[], PetscScalar imaginary[],
                                          PetscReal estimate[], PetscInt n, void *ctx)
{
  EndSearch *s = ctx;

  PetscFunctionBegin;
  (void)eps, (void)its, (void)nconverged, (void)imaginary;
  if (n) {
    s->ritz         = PetscRealPart(real[0]);
    s->ritzResidual = estimate[0];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Judges a pair of the polynomial by the error that it leaves in the operator's eigenvalue. */
static PetscErrorCode EstimateFilteredError(EPS eps, PetscScalar real, PetscScalar imaginary, PetscReal residual, PetscReal *estimate,
                                            void *ctx)
{
  const EndSearch *s = ctx;
  PetscBool        stop;

  PetscFunctionBegin;
  /* After a stop any pair will do, so that the solver ends. */
  PetscCall(QGShouldAllStop(PetscObjectComm((PetscObject)eps), NULL, 0, &stop));
  *estimate = stop ? 0 : QGFilterError(s->filter, PetscRealPart(real), residual + fabs(PetscImaginaryPart(real)) + QGModulus(imaginary));
  if (!s->userTolerance && s->filter->work > PATIENCE) *estimate *= TIGHT / LOOSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Options may choose the solver, its sizes and tolerances, but not the problem. Some solvers are not able to find a lower end. */
static PetscErrorCode ConfigureEigensolver(EndSearch *s, EPS eps, PetscBool *able)
{
  const PetscBool smallest = (PetscBool)(s->end == SMALLEST && !s->filter);
  PetscBool       dominantOnly;
  PetscInt        size;
  ST              st;

  PetscFunctionBegin;
  PetscCall(MatGetSize(s->op->S, &size, NULL));
  PetscCall(EPSSetTolerances(eps, TIGHT, s->filter ? FILTER_RESTARTS : SHORT_RESTARTS));
  PetscCall(EPSSetDimensions(eps, 1, s->filter ? FILTER_SPACE : SHORT_SPACE, PETSC_DEFAULT));
  PetscCall(QGEPSSetFromOptions(eps, size, PETSC_FALSE));
  PetscCall(EPSSetProblemType(eps, s->op->M ? EPS_NHEP : EPS_HEP));
  PetscCall(EPSSetWhichEigenpairs(eps, smallest ? EPS_SMALLEST_REAL : EPS_LARGEST_MAGNITUDE));
  PetscCall(EPSGetST(eps, &st));
  PetscCall(STSetType(st, STSHIFT));
  PetscCall(STSetShift(st, 0));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)eps, &dominantOnly, EPSPOWER, EPSSUBSPACE, ""));
  *able = (PetscBool)(!smallest || !dominantOnly);
  if (s->monitor) PetscCall(EPSMonitorSet(eps, MonitorOperator, s, NULL));
  if (!s->filter) PetscCall(EPSMonitorSet(eps, RecordBestRitzValue, s, NULL));
  else if (!dominantOnly) PetscCall(EPSSetConvergenceTestFunction(eps, EstimateFilteredError, s, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the value from the converged pair if that passes the three checks. The vector stays in op->x. */
static PetscErrorCode CheckAndKeepEnd(EndSearch *s, EPS eps, PetscReal *value)
{
  QGSpectralOperator *op = s->op;
  PetscScalar         eigenvalue;
  PetscReal           claimed, slack, residual, error, contamination = 0, quotient = NAN;

  PetscFunctionBegin;
  PetscCall(EPSGetTolerances(eps, &slack, NULL));
  slack = PetscMax(SAFETY * slack, 2 * LOOSE);
  PetscCall(EPSComputeError(eps, 0, EPS_ERROR_RELATIVE, &residual));
  PetscCall(EPSGetEigenpair(eps, 0, &eigenvalue, NULL, op->x, NULL));
  claimed = PetscRealPart(eigenvalue);
  PetscCall(QGSpectralOperatorRayleighQuotient(op, op->x, &quotient));
  if (quotient <= 0) op->indefinite = PETSC_TRUE;
  error = residual;
  if (s->filter) {
    error   = QGFilterError(s->filter, claimed, residual * fabs(claimed));
    claimed = QGFilterInvert(s->filter, claimed);
    /* A vector of the polynomial may have as much of the far end in it as its residual, which moves its quotient. */
    contamination = SAFETY * PetscSqr(residual) * s->high;
  }
  if (s->end == SMALLEST_BY_INVERSE) claimed = 1 / claimed;
  if (!(error <= slack && fabs(claimed - quotient) <= slack * fabs(quotient) + contamination)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!s->filter) claimed = quotient;
  if (claimed <= 0) op->indefinite = PETSC_TRUE;
  /* No true end lies between two Ritz values. */
  if (s->end == LARGEST ? claimed >= (1 - SAFETY * slack) * s->high : claimed <= (1 + SAFETY * slack) * s->low) {
    QGSpectrumEnd *end = PresentEnd(s);

    *value              = claimed;
    end->errors[end->n] = error;
    end->inverted       = (PetscBool)(s->end == SMALLEST_BY_INVERSE);
    end->filtered       = (PetscBool)(s->filter != NULL);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunEigensolver(EndSearch *s, Mat matrix, EPS eps, PetscReal *value)
{
  PetscInt  nconverged, iterations;
  PetscBool able = PETSC_FALSE;
  char      name[2 * QG_LABEL_LENGTH];

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(name, sizeof(name), "%s eigenvalue %" PetscInt_FMT " of %s%s%s", s->end == LARGEST ? "highest" : "lowest",
                          PresentEnd(s)->n + 1, s->found->name, s->end == SMALLEST_BY_INVERSE ? ", inverted" : "",
                          s->filter ? ", filtered" : ""));
  PetscCall(PetscObjectSetName((PetscObject)eps, name));
  PetscCall(EPSSetOperators(eps, matrix, NULL));
  PetscCall(ConfigureEigensolver(s, eps, &able));
  if (!able) PetscFunctionReturn(PETSC_SUCCESS);
  if (s->op->ndeflated) {
    PetscCall(QGSpectralOperatorSetStart(s->op, s->op->x, NULL));
    PetscCall(EPSSetInitialSpace(eps, 1, &s->op->x));
  }
  PetscCall(QGEPSSetUp(eps));
  PetscCall(EPSSolve(eps));
  PetscCall(QGRaiseIfStopped(PetscObjectComm((PetscObject)eps)));
  PetscCall(EPSGetConverged(eps, &nconverged));
  PetscCall(EPSGetIterationNumber(eps, &iterations));
  PresentEnd(s)->iterations += iterations;
  if (nconverged && !s->op->inexact) PetscCall(CheckAndKeepEnd(s, eps, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TryForEnd(EndSearch *s, Mat matrix, PetscReal *value)
{
  PetscErrorCode failure;
  EPS            eps;

  PetscFunctionBegin;
  PetscCall(QGEPSCreate((PetscObject)s->op->outer, &eps));
  failure = RunEigensolver(s, matrix, eps, value);
  PetscCall(EPSDestroy(&eps));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A value that is inside the spectrum, and as near to the end that is sought as the Ritz values of CG and of the short solve allow. */
static PetscReal FilterCut(const EndSearch *s)
{
  const PetscReal margin = 1 + PetscMax(s->ritzResidual, CUT_MARGIN);

  if (s->end != SMALLEST) return PetscMax(s->ritz / margin, (s->end == LARGEST ? s->high : 1 / s->low) / (1 + CUT_MARGIN));
  return PetscMin(s->ritz > 0 ? s->ritz * margin : INFINITY, s->low * (1 + CUT_MARGIN));
}

/* Does nothing if the value is known already, and leaves it NaN if it is not found. `max` is the upper end, or NaN. */
static PetscErrorCode FindEnd(EndSearch *s, End end, PetscReal max, PetscReal *value)
{
  QGSpectralOperator *op = s->op;
  PetscErrorCode      failure;
  QGFilter            filter;
  Mat                 shell;

  PetscFunctionBegin;
  if (op->indefinite || !isnan(*value)) PetscFunctionReturn(PETSC_SUCCESS);
  s->end  = end;
  s->ritz = s->ritzResidual = 0;
  /* The null space is moved out of the way of the lower end. */
  PetscCall(QGSpectralOperatorCreateShell(op, (PetscBool)(end == SMALLEST_BY_INVERSE), end == SMALLEST ? s->high : 0, &shell));
  failure = TryForEnd(s, shell, value);
  if (!failure && isnan(*value) && !op->indefinite && !op->inexact && (end != SMALLEST || FilterCut(s) < max)) {
    PetscCall(QGFilterCreate(shell, end == SMALLEST ? FAR_MARGIN * max : 0, FilterCut(s), &filter));
    s->filter = &filter;
    failure   = TryForEnd(s, filter.polynomial, value);
    s->filter = NULL;
    PetscCall(QGFilterReset(&filter));
  }
  PetscCall(MatDestroy(&shell));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the next value at one end, if it is found. The lower end of an ill-conditioned operator is the dominant end of its inverse. */
static PetscErrorCode FindNextValue(EndSearch *s, int upper)
{
  const PetscBool ill   = (PetscBool)(s->high > (s->op->ndeflated ? ILL_WHEN_DEFLATED : ILL_CONDITIONED) * s->low);
  const PetscReal max   = s->found->end[1].values[0];
  QGSpectrumEnd  *end   = &s->found->end[upper];
  PetscReal      *value = &end->values[end->n];

  PetscFunctionBegin;
  if (!(s->high > 0)) PetscFunctionReturn(PETSC_SUCCESS);
  if (upper) PetscCall(FindEnd(s, LARGEST, NAN, value));
  if (!upper) PetscCall(FindEnd(s, ill ? SMALLEST_BY_INVERSE : SMALLEST, max, value));
  if (!upper) PetscCall(FindEnd(s, ill ? SMALLEST : SMALLEST_BY_INVERSE, max, value));
  end->n += !isnan(*value);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The search comes with the Ritz values of the whole operator. If that has fewer eigenvalues than are wanted, fewer are. */
static PetscErrorCode FindValuesAtEnd(EndSearch s, int upper)
{
  QGSpectralOperator *op    = s.op;
  QGSpectrumEnd      *end   = &s.found->end[upper];
  PetscBool           empty = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(FindNextValue(&s, upper));
  while (end->n > op->ndeflated && end->n < end->wanted && !op->indefinite) {
    PetscCall(QGSpectralOperatorDeflate(op, op->x));
    PetscCall(QGSpectralOperatorSetStart(op, op->x, &empty));
    if (empty) {
      s.found->end[0].wanted = s.found->end[1].wanted = end->n;
      break;
    }
    PetscCall(QGSpectralOperatorRitzRange(op, &s.low, &s.high));
    PetscCall(FindNextValue(&s, upper));
  }
  PetscCall(QGSpectralOperatorUndoDeflation(op));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the options ask of both spectra. */
typedef struct {
  PetscInt    wanted;
  PetscViewer monitor;
} Request;

static PetscErrorCode BeginEnds(const QGSpectralOperator *op, PetscInt wanted, QGSpectrumEnds *found)
{
  PetscObject pc = (PetscObject)op->M;
  PetscInt    size;
  PetscErrorCode (*schur)(void);

  PetscFunctionBegin;
  PetscCall(PetscObjectQueryFunction((PetscObject)op->S, "MatQGSchurCurrent_C", &schur));
  PetscCall(PetscSNPrintf(found->name, sizeof(found->name), "%s%s%s", schur ? "S" : "A", pc ? " preconditioned by " : "",
                          !pc        ? ""
                          : pc->name ? pc->name
                                     : pc->type_name));
  PetscCall(MatGetSize(op->S, &size, NULL));
  for (QGSpectrumEnd *end = found->end; end < found->end + 2; end++) {
    end->wanted = PetscClipInterval(size, 1, wanted);
    PetscCall(PetscMalloc2(end->wanted, &end->values, end->wanted, &end->errors));
    for (PetscInt k = 0; k < end->wanted; k++) end->values[k] = end->errors[k] = NAN;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindSpectrum(QGSpectralOperator *op, const Request *request, QGSpectrumEnds *found, QGSpectrum *spectrum)
{
  EndSearch s = {.op = op, .monitor = request->monitor, .found = found};

  PetscFunctionBegin;
  PetscCall(BeginEnds(op, request->wanted, found));
  PetscCall(QGHasOption((PetscObject)op->outer, "-eps_tol", &s.userTolerance));
  PetscCall(QGSpectralOperatorRitzRange(op, &s.low, &s.high));
  spectrum->residual = 0;
  for (int upper = 1; upper >= 0; upper--) {
    PetscCall(FindValuesAtEnd(s, upper));
    for (PetscInt k = 0; k < found->end[upper].n; k++) spectrum->residual = PetscMax(spectrum->residual, found->end[upper].errors[k]);
  }
  PetscCall(QGRaiseIfStopped(PetscObjectComm((PetscObject)op->S)));
  PetscCheck(!op->indefinite, PetscObjectComm((PetscObject)op->S), PETSC_ERR_ARG_WRONG,
             "the %s is not positive definite, so it has no condition number in the sense of CG",
             op->M ? "preconditioned operator" : "operator");
  spectrum->min   = found->end[0].values[0];
  spectrum->max   = found->end[1].values[0];
  spectrum->kappa = spectrum->max / spectrum->min;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindSpectra(QGSpectralOperator *op, const Request *request, QGConditionRecord *record, QGSpectrum *plain,
                                  QGSpectrum *preconditioned)
{
  char      name[128];
  PCType    type;
  PetscBool none;

  PetscFunctionBegin;
  PetscCall(QGSpectralOperatorCheckSymmetry(op, "the operator"));
  PetscCall(QGSpectralOperatorSetUp(op));
  if (plain) PetscCall(FindSpectrum(op, request, &record->ends[0], plain));
  if (!preconditioned) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetPC(op->outer, &op->M));
  PetscCall(PCGetType(op->M, &type));
  PetscCall(PetscStrcmp(type, PCNONE, &none));
  PetscCall(PetscSNPrintf(name, sizeof(name), "-pc_type %s, as it is set up,", type));
  PetscCall(QGSpectralOperatorCheckSymmetry(op, name));
  record->same = (PetscBool)(none && plain);
  if (none && plain) *preconditioned = *plain;
  else PetscCall(FindSpectrum(op, request, &record->ends[1], preconditioned));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRequest(KSP ksp, Request *request)
{
  PetscFunctionBegin;
  *request = (Request){.wanted = 1};
  PetscCall(PetscOptionsGetInt(((PetscObject)ksp)->options, ((PetscObject)ksp)->prefix, "-eps_nev", &request->wanted, NULL));
  PetscCheck(request->wanted >= 1, PetscObjectComm((PetscObject)ksp), PETSC_ERR_ARG_OUTOFRANGE,
             "-eps_nev must be 1 or more, not %" PetscInt_FMT, request->wanted);
  PetscCall(QGOpenMonitor(ksp, &request->monitor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Any other operator that is not symmetric shows that in its products. */
static PetscErrorCode RefuseFlow(KSP ksp)
{
  QGCircuit *circuit;
  QGraph     graph;
  Mat        S;

  PetscFunctionBegin;
  PetscCall(KSPGetOperators(ksp, &S, NULL));
  PetscCall(MatQGSchurGetCircuit(S, &circuit));
  PetscCall(MatQGSchurGetGraph(S, &graph));
  if (circuit && circuit->back) PetscCall(QGraphRefuseFlow(graph, "condition numbers are computed"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  KSPQGComputeCondition - Finds the extreme eigenvalues of a solver's operator, without and with its preconditioner (`-qg_condition`).

  Collective

  Input Parameter:
. ksp - the solver, with its operators set

  Output Parameters:
+ plain          - the ends of the operator's spectrum
- preconditioned - those of the preconditioned operator

  Notes:
  Both must be symmetric, or Hermitian, and positive definite, apart from a null space that is set on the operator. No matrix is formed. The
`-eps_` options act on the solves, from the KSP's options database and under its prefix, and `-condition_ksp_` and `-condition_pc_` on the
  inverse of the operator. An end that did not converge, or failed a check, is NaN. Either output may be NULL.

  The `residual` of a spectrum bounds the relative distance of each end from an eigenvalue. It is 1e-8 or less, or 1e-6 for an end within
  a cluster of a large operator, unless `-eps_tol` is given.

  `-eps_nev` asks for so many values at each end. The monitors, `-eps_view_values`, `-eps_error_relative` and `-eps_converged_reason` speak
  of the operators themselves. An option that would choose another problem, such as `-eps_target`, is left unused.

.seealso: `KSPQGGetExtremeEigenvalues()`, `QGraphComputeModes()`
@*/
PetscErrorCode KSPQGComputeCondition(KSP ksp, QGSpectrum *plain, QGSpectrum *preconditioned)
{
  QGSpectralOperator op;
  QGConditionRecord *record;
  QGHiddenOptions    hidden;
  Request            request;
  PetscErrorCode     failure;

  PetscFunctionBegin;
  QG_SUSPEND_TRAPS;
  PetscValidHeaderSpecific(ksp, KSP_CLASSID, 1);
  PetscValidLogicalCollectiveBool(ksp, (PetscBool)(plain != NULL), 2);
  PetscValidLogicalCollectiveBool(ksp, (PetscBool)(preconditioned != NULL), 3);
  PetscCall(RefuseFlow(ksp));
  PetscCall(KSPSetUp(ksp));
  PetscCall(KSPSetUpOnBlocks(ksp));
  PetscCall(QGRaiseIfStopped(PetscObjectComm((PetscObject)ksp)));
  PetscCall(QGConditionRecordCreate(ksp, &record));
  PetscCall(ReadRequest(ksp, &request));
  PetscCall(QGSpectralOperatorCreate(ksp, &op));
  if (plain) *plain = (QGSpectrum){NAN, NAN, NAN, NAN, (PetscBool)(op.null != NULL)};
  if (preconditioned) *preconditioned = (QGSpectrum){NAN, NAN, NAN, NAN, (PetscBool)(op.null != NULL)};
  PetscCall(QGHideConditionOptions(ksp, &hidden));
  failure = FindSpectra(&op, &request, record, plain, preconditioned);
  PetscCall(QGRestoreOptions((PetscObject)ksp, &hidden));
  PetscCall(QGSpectralOperatorReset(&op));
  if (request.monitor) PetscCall(QGOptionsDestroyViewer(&request.monitor));
  PetscCall(failure);
  PetscCall(QGViewEnds(ksp, record->ends));
  PetscFunctionReturn(PETSC_SUCCESS);
}
