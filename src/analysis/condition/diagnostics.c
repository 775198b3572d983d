#include <petsc/private/petscimpl.h>
#include "analysis/condition/diagnostics.h"
#include "sys/vec.h"

/* The first are answered here. The others would choose the problem, or show its steps. Left unread, they are reported as unused. */
static const char *const notForSlepc[]  = {"eps_nev",
                                           "eps_view_values",
                                           "eps_error_relative",
                                           "eps_converged_reason",
                                           "eps_monitor",
                                           "eps_monitor_all",
                                           "eps_monitor_conv",
                                           "eps_error_absolute",
                                           "eps_error_backward",
                                           "eps_view_vectors",
                                           "eps_view_mat0",
                                           "eps_hermitian",
                                           "eps_gen_hermitian",
                                           "eps_non_hermitian",
                                           "eps_gen_non_hermitian",
                                           "eps_pos_gen_non_hermitian",
                                           "eps_gen_indefinite",
                                           "eps_largest_magnitude",
                                           "eps_smallest_magnitude",
                                           "eps_largest_real",
                                           "eps_smallest_real",
                                           "eps_largest_imaginary",
                                           "eps_smallest_imaginary",
                                           "eps_target_magnitude",
                                           "eps_target_real",
                                           "eps_target_imaginary",
                                           "eps_target",
                                           "eps_all",
                                           "eps_interval",
                                           "eps_two_sided",
                                           "eps_purify",
                                           "eps_conv_norm",
                                           "eps_conv_user",
                                           "eps_stop_user",
                                           "st_type",
                                           "st_shift"};
static const char *const notForLapack[] = {"eps_ncv", "eps_mpd", "eps_max_it"};

_Static_assert(PETSC_STATIC_ARRAY_LENGTH(notForSlepc) + PETSC_STATIC_ARRAY_LENGTH(notForLapack) <= QG_MOST_HIDDEN, "no room to hide them");

PetscErrorCode QGHideConditionOptions(KSP ksp, QGHiddenOptions *hidden)
{
  PetscObject owner    = (PetscObject)ksp;
  char        type[64] = "";

  PetscFunctionBegin;
  hidden->n = 0;
  PetscCall(PetscOptionsGetString(owner->options, owner->prefix, "-eps_type", type, sizeof(type), NULL));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(notForSlepc); k++) PetscCall(QGHideOption(owner, notForSlepc[k], hidden));
  for (size_t k = 0; !strcmp(type, EPSLAPACK) && k < PETSC_STATIC_ARRAY_LENGTH(notForLapack); k++)
    PetscCall(QGHideOption(owner, notForLapack[k], hidden));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NULL if the option is not given. */
static PetscErrorCode OpenViewer(KSP ksp, const char option[], PetscViewer *viewer, PetscViewerFormat *format, PetscBool *text)
{
  PetscObject owner = (PetscObject)ksp;
  PetscBool   given;

  PetscFunctionBegin;
  *viewer = NULL;
  *format = PETSC_VIEWER_DEFAULT;
  PetscCall(QGOptionsCreateViewer(PetscObjectComm(owner), owner->options, owner->prefix, option, viewer, format, &given));
  PetscCall(PetscObjectTypeCompare((PetscObject)*viewer, PETSCVIEWERASCII, text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A run seeks one pair, so SLEPc's three monitors are one. Gives NULL without them; release the viewer with QGOptionsDestroyViewer(). */
PetscErrorCode QGOpenMonitor(KSP ksp, PetscViewer *viewer)
{
  const char *const options[] = {"-eps_monitor", "-eps_monitor_all", "-eps_monitor_conv"};
  PetscViewerFormat format;
  PetscBool         text = PETSC_FALSE;

  PetscFunctionBegin;
  *viewer = NULL;
  for (int k = 0; k < 3 && !*viewer; k++) PetscCall(OpenViewer(ksp, options[k], viewer, &format, &text));
  if (*viewer && !text) {
    PetscCall(QGOptionsDestroyViewer(viewer));
    SETERRQ(PetscObjectComm((PetscObject)ksp), PETSC_ERR_SUP, "the -eps_monitor of a condition number writes only text");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef PetscErrorCode ViewEndFn(PetscViewer viewer, const char label[], const QGSpectrumEnd *end);

static PetscErrorCode PrintReason(PetscViewer viewer, const char label[], const QGSpectrumEnd *end)
{
  const char *const routes[2][2] = {{"", ", through a polynomial"}, {", through the inverse", ", through a polynomial of the inverse"}};

  return PetscViewerASCIIPrintf(
      viewer, "%s: eigensolve %s (%" PetscInt_FMT " of %" PetscInt_FMT " found); iterations %" PetscInt_FMT "%s\n", label,
      end->n == end->wanted ? "converged" : "did not converge", end->n, end->wanted, end->iterations, routes[end->inverted][end->filtered]);
}

static PetscErrorCode PrintValues(PetscViewer viewer, const char label[], const QGSpectrumEnd *end)
{
  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "%s:\n", label));
  for (PetscInt k = 0; k < end->n; k++)
    PetscCall(PetscViewerASCIIPrintf(viewer, "   %.9g (relative error %.1e)\n", end->values[k], end->errors[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For a binary file, MATLAB and the like. */
static PetscErrorCode ViewAsVector(PetscViewer viewer, const char name[], PetscInt n, const PetscReal values[])
{
  MPI_Comm    comm = PetscObjectComm((PetscObject)viewer);
  PetscMPIInt rank;
  Vec         vector;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(VecCreateMPI(comm, rank ? 0 : n, n, &vector));
  PetscCall(QGVecSetReals(vector, values));
  PetscCall(PetscObjectSetName((PetscObject)vector, name));
  PetscCall(VecView(vector, viewer));
  PetscCall(VecDestroy(&vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewOnOption(KSP ksp, const char option[], ViewEndFn *print, const QGSpectrumEnds ends[2])
{
  const char *const names[2][2] = {{"lowest", "highest"}, {"lowest_preconditioned", "highest_preconditioned"}};
  PetscViewerFormat format;
  PetscViewer       viewer;
  PetscBool         text = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(OpenViewer(ksp, option, &viewer, &format, &text));
  if (!viewer) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerPushFormat(viewer, format));
  for (int k = 0; k < 2; k++) {
    for (int side = 0; *ends[k].name && side < 2; side++) {
      const QGSpectrumEnd *end = &ends[k].end[side];
      char                 label[2 * QG_LABEL_LENGTH];

      if (format == PETSC_VIEWER_FAILED && end->n == end->wanted) continue;
      PetscCall(PetscSNPrintf(label, sizeof(label), "%s eigenvalues of %s", side ? "Highest" : "Lowest", ends[k].name));
      if (text && format != PETSC_VIEWER_ASCII_MATLAB) PetscCall(print(viewer, label, end));
      else PetscCall(ViewAsVector(viewer, names[k][side], end->n, strcmp(option, "-eps_error_relative") ? end->values : end->errors));
    }
  }
  PetscCall(PetscViewerPopFormat(viewer));
  PetscCall(QGOptionsDestroyViewer(&viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGViewEnds(KSP ksp, const QGSpectrumEnds ends[2])
{
  PetscFunctionBegin;
  PetscCall(ViewOnOption(ksp, "-eps_converged_reason", PrintReason, ends));
  PetscCall(ViewOnOption(ksp, "-eps_error_relative", PrintValues, ends));
  PetscCall(ViewOnOption(ksp, "-eps_view_values", PrintValues, ends));
  PetscFunctionReturn(PETSC_SUCCESS);
}
