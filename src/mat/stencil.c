#include "mat/shell.h"
#include "mat/stencil.h"

#define AT_A_TIME 4 /* links whose x is read before any of their y is written, so that the reads need not wait for the writes */

/* Makes room for a link per branch of the circuit. */
PetscErrorCode QGStencilCreate(QGCircuit *circuit, QGStencil *s)
{
  PetscFunctionBegin;
  *s = (QGStencil){.circuit = circuit};
  circuit->references++;
  PetscCall(QGMalloc(circuit->nbranches, &s->links));
  PetscCall(QGMalloc(circuit->halo.nlocal, &s->shunt));
  PetscCall(PetscMalloc2(circuit->halo.nghost, &s->ghostX, circuit->halo.nghost, &s->ghostY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In the places that QGStencilAdd() has given the branches. */
static PetscErrorCode ListBackConductances(QGStencil *s)
{
  const QGCircuit *c = s->circuit;

  PetscFunctionBegin;
  PetscCall(QGMalloc(c->nbranches, &s->back));
  for (PetscInt k = 0, inner = 0, outer = c->nbranches; k < c->nbranches; k++) {
    const QGBranch *e = c->branches + k;

    if (e->a != e->b) s->back[PetscMax(e->a, e->b) < c->halo.nowned ? inner++ : --outer] = c->back[k];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The stencil of the circuit's own matrix. */
PetscErrorCode QGStencilOfCircuit(QGCircuit *circuit, QGStencil *s)
{
  PetscFunctionBegin;
  PetscCall(QGStencilCreate(circuit, s));
  for (const QGBranch *e = circuit->branches; e < circuit->branches + circuit->nbranches; e++) QGStencilAdd(s, e->a, e->b, e->g);
  if (circuit->back) PetscCall(ListBackConductances(s));
  PetscCall(QGCircuitShunts(circuit, s->shunt));
  if (circuit->imaginary) {
    PetscCall(PetscNew(&s->imaginary));
    PetscCall(QGStencilOfCircuit(circuit->imaginary, s->imaginary));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef enum { SYMMETRIC, WITH_FLOW, TRANSPOSED } Product;

/* What a link adds to y at a, and takes from it at b. Both are its flow, except in the transpose. */
typedef struct {
  PetscScalar fromA, toB;
} LinkTerms;

static inline LinkTerms TermsOfLink(Product product, const QGStencil *s, const QGLink *link, PetscScalar xa, PetscScalar xb)
{
  const PetscReal   back = product == SYMMETRIC ? link->g : s->back[link - s->links];
  const PetscScalar flow = product == WITH_FLOW ? link->g * xa - back * xb : link->g * (xa - xb);

  return (LinkTerms){flow, product == TRANSPOSED ? back * (xa - xb) : flow};
}

/*
  A loop over links, unlike one over rows, has no short inner loops whose ends the processor would mispredict. And taking the difference
  of x first keeps a small shunt from being lost in the rounding of a large diagonal.
*/
static inline void AddSomeLinks(Product product, int n, const QGStencil *s, const QGLink link[], const PetscScalar *restrict x,
                                PetscScalar *restrict y)
{
  PetscInt  a[AT_A_TIME], b[AT_A_TIME];
  LinkTerms terms[AT_A_TIME];

  for (int i = 0; i < n; i++) {
    a[i]     = link[i].a;
    b[i]     = link[i].b;
    terms[i] = TermsOfLink(product, s, link + i, x[a[i]], x[b[i]]);
  }
  for (int i = 0; i < n; i++) y[a[i]] += terms[i].fromA;
  for (int i = 0; i < n; i++) y[b[i]] -= terms[i].toB;
}

static inline void AddLinks(Product product, const QGStencil *s, const QGLink *link, const QGLink *end, const PetscScalar *restrict x,
                            PetscScalar *restrict y)
{
  for (; end - link >= AT_A_TIME; link += AT_A_TIME) AddSomeLinks(product, AT_A_TIME, s, link, x, y);
  for (; link < end; link++) AddSomeLinks(product, 1, s, link, x, y);
}

/* Each product gets a loop of its own. */
static void AddInnerLinks(Product product, const QGStencil *s, const QGLink *link, const QGLink *end, const PetscScalar *restrict x,
                          PetscScalar *restrict y)
{
  if (product == SYMMETRIC) AddLinks(SYMMETRIC, s, link, end, x, y);
  else if (product == WITH_FLOW) AddLinks(WITH_FLOW, s, link, end, x, y);
  else AddLinks(TRANSPOSED, s, link, end, x, y);
}

static void AddOuterLinks(Product product, const QGStencil *s, const PetscScalar x[], PetscScalar y[])
{
  const PetscInt n   = s->circuit->halo.nowned;
  const QGLink  *end = s->links + s->circuit->nbranches;

  for (PetscInt v = 0; v < s->circuit->halo.nghost; v++) s->ghostY[v] = 0;
  for (const QGLink *link = end - s->nouter; link < end; link++) {
    const PetscInt  a = link->a, b = link->b;
    const LinkTerms terms = TermsOfLink(product, s, link, a < n ? x[a] : s->ghostX[a - n], b < n ? x[b] : s->ghostX[b - n]);

    *(a < n ? &y[a] : &s->ghostY[a - n]) += terms.fromA;
    *(b < n ? &y[b] : &s->ghostY[b - n]) -= terms.toB;
  }
}

static PetscErrorCode MultiplyByStencil(const QGStencil *s, PetscBool transposed, Vec X, Vec Y);

static PetscErrorCode AddImaginaryProduct(const QGStencil *s, PetscBool transposed, Vec x, Vec y)
{
  Vec product;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(y, &product));
  PetscCall(MultiplyByStencil(s->imaginary, transposed, x, product));
  PetscCall(VecAXPY(y, QGScalarOfParts(0, 1), product));
  PetscCall(VecDestroy(&product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Half of the inner links are done while the ghost values arrive, and half while the flows into ghosts are sent back. */
static PetscErrorCode MultiplyByStencil(const QGStencil *s, PetscBool transposed, Vec X, Vec Y)
{
  const Product      product = !s->back ? SYMMETRIC : transposed ? TRANSPOSED : WITH_FLOW;
  const QGHalo      *halo    = &s->circuit->halo;
  const QGLink      *half    = s->links + s->ninner / 2;
  const PetscScalar *x;
  PetscScalar       *y;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(X, &x));
  PetscCall(VecGetArrayWrite(Y, &y));
  if (halo->sf) PetscCall(PetscSFBcastBegin(halo->sf, MPIU_SCALAR, x, s->ghostX, MPI_REPLACE));
  for (PetscInt v = 0; v < halo->nowned; v++) y[v] = s->shunt[v] * x[v];
  AddInnerLinks(product, s, s->links, half, x, y);
  if (halo->sf) {
    PetscCall(PetscSFBcastEnd(halo->sf, MPIU_SCALAR, x, s->ghostX, MPI_REPLACE));
    AddOuterLinks(product, s, x, y);
    PetscCall(PetscSFReduceBegin(halo->sf, MPIU_SCALAR, s->ghostY, y, MPI_SUM));
  }
  AddInnerLinks(product, s, half, s->links + s->ninner, x, y);
  if (halo->sf) PetscCall(PetscSFReduceEnd(halo->sf, MPIU_SCALAR, s->ghostY, y, MPI_SUM));
  PetscCall(VecRestoreArrayWrite(Y, &y));
  PetscCall(VecRestoreArrayRead(X, &x));
  PetscCall(PetscLogFlops(halo->nowned + (s->back ? 5.0 : 4.0) * (s->ninner + s->nouter)));
  if (s->imaginary) PetscCall(AddImaginaryProduct(s, transposed, X, Y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective, like the next. */
PetscErrorCode QGStencilMult(const QGStencil *s, Vec X, Vec Y)
{
  return MultiplyByStencil(s, PETSC_FALSE, X, Y);
}

PetscErrorCode QGStencilMultTranspose(const QGStencil *s, Vec X, Vec Y)
{
  return MultiplyByStencil(s, PETSC_TRUE, X, Y);
}

PetscErrorCode QGStencilReset(QGStencil *s)
{
  PetscFunctionBegin;
  if (s->imaginary) PetscCall(QGStencilReset(s->imaginary));
  PetscCall(PetscFree(s->imaginary));
  PetscCall(PetscFree(s->links));
  PetscCall(PetscFree(s->back));
  PetscCall(PetscFree(s->shunt));
  PetscCall(PetscFree2(s->ghostX, s->ghostY));
  PetscCall(QGCircuitDestroy(&s->circuit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatMult_Stencil(Mat shell, Vec x, Vec y)
{
  QGStencil *s;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(shell, &s));
  PetscCall(QGStencilMult(s, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatMultTranspose_Stencil(Mat shell, Vec x, Vec y)
{
  QGStencil *s;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(shell, &s));
  PetscCall(QGStencilMultTranspose(s, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatDestroy_Stencil(Mat shell)
{
  QGStencil *s;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(shell, &s));
  PetscCall(QGStencilReset(s));
  PetscCall(PetscFree(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The circuit's matrix, with the values that it has now, as the operator of an inner KSP. It owns its stencil. */
PetscErrorCode QGStencilCreateShell(QGCircuit *circuit, Mat *shell)
{
  QGStencil *s;

  PetscFunctionBegin;
  PetscCall(PetscNew(&s));
  PetscCall(QGStencilOfCircuit(circuit, s));
  PetscCall(QGShellCreate(circuit->halo.comm, circuit->halo.nowned, MatMult_Stencil, s, shell));
  PetscCall(MatShellSetOperation(*shell, MATOP_MULT_TRANSPOSE, QG_OPERATION(MatMultTranspose_Stencil)));
  PetscCall(MatShellSetOperation(*shell, MATOP_DESTROY, QG_OPERATION(MatDestroy_Stencil)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
