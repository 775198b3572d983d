/*
  Finds the wanted eigenpairs of a pencil, each as often as it is repeated.

  Graphs have many repeated eigenvalues, and one Krylov space holds only one vector of each eigenspace. So SLEPc is run in rounds, each with
  all that was found deflated, until Sturm counts show that nothing is missing (counted.c). Where elimination is too dear to count with, the
  search ends once a test of definiteness shows that nothing nearer is left, or a round brings nothing nearer (uncounted.c).
*/
#pragma once

#include "analysis/modes/krylov.h"
#include "analysis/modes/sturm.h"

#define QG_FEW_TIES 16  /* further copies of the last wanted eigenvalue that are worth finding, to have a count with nothing missing */
#define QG_LENIENCE 100 /* each round that finds nothing allows the next a residual so many times as large */

typedef struct {
  QGPencil     pencil;
  QGWanted     wanted;
  QGSlicing    slicing;
  QGBasis      basis;     /* the wanted pairs, and perhaps some more */
  QGSturmCount low, high; /* on either side of the wanted eigenvalues */
  PetscInt     rounds;
  PetscReal    tolerance; /* that SLEPc last worked to */
} QGSearch;

/* What a round has added to the basis. */
typedef struct {
  PetscBool any;
  PetscBool nearer; /* a pair that is clearly more wanted than the last wanted one was */
} QGRoundGain;

/* Those that return an error code are collective. */
PetscErrorCode QGSearchRun(QGSearch *s, PetscInt total);
PetscErrorCode QGSearchReset(QGSearch *s);

/* ritz.c */
PetscErrorCode QGSearchFinish(QGSearch *s, PetscReal values[], PetscReal errors[], Vec vectors[]);

/* The two kinds of search, and what they share. */
PetscErrorCode QGSearchWithCounts(QGSearch *s);
PetscErrorCode QGSearchWithoutCounts(QGSearch *s);
PetscErrorCode QGSearchRound(QGSearch *s, QGRound *round, QGRoundGain *gain);
PetscErrorCode QGSearchGiveUp(const QGSearch *s, const QGRound *round);
QGEigenvalue   QGSearchLastWanted(const QGSearch *s);
PetscReal      QGSearchMargin(const QGSearch *s, QGEigenvalue eigenvalue);
