/* y = shunt x + the flows g (x_a - x_b) through links. Both the Schur operator and the edge-wise preconditioner have this form. */
#pragma once

#include "mat/circuit.h"

/* A branch whose shunts have been gathered at the vertices. */
typedef struct {
  PetscInt  a, b;
  PetscReal g;
} QGLink;

typedef struct QGStencil QGStencil;
struct QGStencil {
  QGCircuit   *circuit;
  PetscInt     ninner, nouter; /* an inner link joins owned vertices, and an outer link has a ghost */
  QGLink      *links;
  PetscReal   *back;  /* per link, for a circuit with flow, where the flow is g x_a - back x_b */
  PetscReal   *shunt; /* per local vertex, for the caller to fill */
  PetscScalar *ghostX, *ghostY;
  QGStencil   *imaginary; /* that of the circuit's imaginary parts, if it has any */
};

PetscErrorCode QGStencilCreate(QGCircuit *circuit, QGStencil *s);
PetscErrorCode QGStencilOfCircuit(QGCircuit *circuit, QGStencil *s);
PetscErrorCode QGStencilMult(const QGStencil *s, Vec X, Vec Y);
PetscErrorCode QGStencilMultTranspose(const QGStencil *s, Vec X, Vec Y);
PetscErrorCode QGStencilReset(QGStencil *s);
PetscErrorCode QGStencilCreateShell(QGCircuit *circuit, Mat *shell);

/* Inner links fill the array from its start, and outer links from its end. A loop carries no flow. */
static inline void QGStencilAdd(QGStencil *s, PetscInt a, PetscInt b, PetscReal g)
{
  if (a == b) return;
  if (PetscMax(a, b) < s->circuit->halo.nowned) s->links[s->ninner++] = (QGLink){a, b, g};
  else s->links[s->circuit->nbranches - ++s->nouter] = (QGLink){a, b, g};
}
