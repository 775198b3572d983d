/*
  Where an edge is cut into pieces, and how many bubbles each of them gets. z is a wavenumber, or a rate of decay, times a length.

  The functions that recurse deeply stay off the stack of a debugging PETSc, which corrupts memory beyond 64 frames.
*/
#include "analysis/modes/reduction.h"

#define TRUNCATION    1e-14 /* the relative error that too few bubbles may leave in an eigenvalue */
#define LARGEST_Z     6     /* that the most bubbles resolve */
#define VARIABLE_Z2   2     /* the largest z^2 with variable coefficients; it keeps the held piece's own modes out of the range */
#define FEW_ELEMENTS  6     /* a piece of so many keeps all its nodes, whatever its coefficients */
#define MOST_UNKNOWNS 5e7   /* on a rank; a search for so many would take tens of gigabytes */
#define SHORTEST      1e-13 /* relative to its place; the ends of a shorter piece are hardly distinct numbers */

/* Within a barrier, where p / m is above the range, modes decay. A piece that is buried deep in one needs no bubbles. */
#define BURIED_Z     20   /* the depth at which a mode's energy is below rounding */
#define BURIED_PARTS 8    /* with variable coefficients, a longer piece than this part of its edge is too coarsely sampled to be buried */
#define DEEP_ENOUGH  0.85 /* the depth, over its length, from which a piece need not resolve the decay; below 1 for uneven halves */

/* Bisection until polynomials resolve the coefficients. */
#define DEEPEST      200                          /* bisections towards a singular coefficient */
#define UNSPLITTABLE (64 * PETSC_MACHINE_EPSILON) /* the relative length at which a piece's Gauss points run together */
#define TRUTH_PARTS  4                            /* the true port is so many times as accurate as the piece must be */
#define UNRESOLVED   1e-3                         /* a defect so large shows a singularity, at which the true port is uncertain too, */
#define UNSEEN       100                          /* and it is multiplied by this for what both may have missed */

typedef struct {
  QGReduction *r;
  PetscInt     edge;
  PetscReal    end;       /* of the edge, as a bound of its pieces */
  PetscReal    smooth[2]; /* the ends, joints or breaks between which it is being cut */
} Cutter;

/* Polynomials of degree d leave the error (d! / (2d)!)^2 z^2d / (2d + 1) (Ainsworth 2004), and d - 1 bubbles do as well. */
static PetscInt CountBubbles(PetscReal z2)
{
  PetscReal error = z2 / 12;
  PetscInt  n     = 0;

  for (; n < QG_MAX_BUBBLES && error > TRUNCATION; n++) error *= z2 / (PetscReal)(4 * (2 * n + 3) * (2 * n + 5));
  return n;
}

static PetscBool HasFailed(const Cutter *c)
{
  return c->r->pass.fault.failed;
}

static void CheckRoom(const Cutter *c, PetscReal more)
{
  QGReduction *r = c->r;

  if ((PetscReal)r->npieces + (PetscReal)r->nbubbles + more <= MOST_UNKNOWNS) return;
  QGFail(&r->pass.fault, r->pass.id[c->edge],
         "modes with eigenvalues near %g are too fine for the edges up to this one: they need more than %g unknowns on a rank",
         r->origin + r->high, MOST_UNKNOWNS);
}

/* Reduces a piece into the place after the last, where it stays until KeepPiece() or the next try. */
static PetscErrorCode TryPiece(const Cutter *c, PetscReal from, PetscReal to, PetscReal base, PetscInt nbubbles)
{
  QGReduction *r = c->r;

  PetscFunctionBegin;
  CheckRoom(c, (PetscReal)nbubbles);
  if (r->meshed) nbubbles = PetscMin(nbubbles, (PetscInt)(to - from) - 1);
  PetscCall(QGReserve((size_t)r->npieces + 1, sizeof(QGPiece), &r->pieceCapacity, &r->pieces));
  PetscCall(QGReserve((size_t)r->nbubbles + QG_MAX_BUBBLES, sizeof(QGBubble), &r->bubbleCapacity, &r->bubbles));
  r->pieces[r->npieces] = (QGPiece){.edge = c->edge, .n = nbubbles, .base = base, .from = from, .to = to};
  PetscCall(QGReductionReduce(r, &r->pieces[r->npieces], r->bubbles + r->nbubbles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void KeepPiece(QGReduction *r)
{
  r->nbubbles += r->pieces[r->npieces++].n;
}

static PetscErrorCode AddPiece(const Cutter *c, PetscReal from, PetscReal to, PetscReal base, PetscInt nbubbles)
{
  PetscFunctionBegin;
  PetscCall(TryPiece(c, from, to, base, nbubbles));
  KeepPiece(c->r);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Divides a stretch into about so many equal parts, at least two, and has each one cut in turn. */
static PetscErrorCode DivideStretch(const Cutter *c, PetscReal from, PetscReal to, PetscReal parts,
                                    PetscErrorCode (*cut)(const Cutter *, PetscReal, PetscReal))
{
  PetscReal last = from;

  parts = PetscMax(2, ceil(c->r->meshed ? PetscMin(parts, (to - from) / FEW_ELEMENTS) : parts));
  CheckRoom(c, c->r->meshed ? parts : parts * QG_DEGREE);
  for (PetscInt k = 1; !HasFailed(c) && k <= (PetscInt)parts; k++) {
    const PetscReal offset = (to - from) * (PetscReal)k / parts;
    const PetscReal next   = k == (PetscInt)parts ? to : from + (c->r->meshed ? floor(offset) : offset);

    PetscCall(cut(c, last, next));
    last = next;
  }
  return PETSC_SUCCESS;
}

/* Where modes oscillate the pieces are equal. Where they decay from an end or joint, a piece is no longer than its distance from that. */
static PetscErrorCode CutPlain(const Cutter *c, PetscReal from, PetscReal to)
{
  const QGReduction *r       = c->r;
  const QGOutline    outline = r->outline[c->edge];
  const PetscReal    span    = to - from;
  const PetscReal    depth   = PetscMin(from - c->smooth[0], c->smooth[1] - to);
  const PetscReal    square  = PetscSqr(outline.time * (span / c->end));
  const PetscReal    waves   = (r->high - outline.floor) * square;          /* z^2 at the top of the range, negative in a barrier */
  const PetscReal    decay   = (outline.floor - r->low) * square;           /* z^2 of the fastest decay */
  const PetscBool    whole   = (PetscBool)(r->meshed && span <= QG_DEGREE); /* its bubbles can span all its nodes */
  /* However large p is, P1 decays by only a factor of 4 in an element. */
  const PetscBool buried = (PetscBool)(-waves * PetscSqr(depth / span) > PetscSqr(BURIED_Z) && (!r->meshed || depth > BURIED_Z));

  if (r->meshed && span > QG_LONGEST_PIECE) PetscCall(DivideStretch(c, from, to, span / QG_LONGEST_PIECE, CutPlain));
  else if (buried) PetscCall(AddPiece(c, from, to, outline.floor, 0));
  else if (!whole && waves > PetscSqr(LARGEST_Z)) PetscCall(DivideStretch(c, from, to, sqrt(waves) / LARGEST_Z, CutPlain));
  else if (!whole && decay > PetscSqr(LARGEST_Z) && depth < DEEP_ENOUGH * span) {
    if (span > SHORTEST * c->end) PetscCall(DivideStretch(c, from, to, 2, CutPlain));
    else QGFail(&c->r->pass.fault, r->pass.id[c->edge], "modes decay within 1e-14 of its length; use a Dirichlet vertex in its place");
  } else PetscCall(AddPiece(c, from, to, outline.floor, CountBubbles(PetscMax(waves, decay))));
  return PETSC_SUCCESS;
}

/* The base for the stretch just sampled. Up to the least p / m the held piece is definite, and its shapes include any boundary layer. */
static PetscReal SampledBase(const QGReduction *r)
{
  return PetscMin(r->samples.least, r->high);
}

/* z^2 of the stretch just sampled, at the far end of the range. */
static PetscReal SampledZ2(const QGReduction *r)
{
  return QGReductionReach(r, SampledBase(r)) * r->samples.resistance * r->samples.mass;
}

/* A held piece's lowest mode may have z = 2, against pi with constant coefficients, so z is scaled up by that ratio. */
static PetscInt CountVariableBubbles(PetscReal z2)
{
  return CountBubbles(z2 * PetscSqr(PETSC_PI / 2));
}

static PetscErrorCode CutElements(const Cutter *c, PetscReal from, PetscReal to)
{
  QGReduction *r = c->r;
  PetscReal    z2;

  PetscFunctionBegin;
  if (to - from > QG_LONGEST_PIECE) {
    PetscCall(DivideStretch(c, from, to, (to - from) / QG_LONGEST_PIECE, CutElements));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(QGReductionSample(r, c->edge, from, to));
  if (HasFailed(c)) PetscFunctionReturn(PETSC_SUCCESS);
  z2 = SampledZ2(r);
  if (z2 <= VARIABLE_Z2) PetscCall(AddPiece(c, from, to, SampledBase(r), CountVariableBubbles(z2)));
  else if (to - from <= FEW_ELEMENTS) PetscCall(AddPiece(c, from, to, SampledBase(r), QG_MAX_BUBBLES));
  else PetscCall(DivideStretch(c, from, to, sqrt(z2 / VARIABLE_Z2), CutElements));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Bisects until polynomials resolve the coefficients, or what they miss is negligible beside the scale of the whole stretch. */
static PetscErrorCode ResolveCoefficients(const Cutter *c, PetscReal from, PetscReal to, QGPortSizes scale, int depth)
{
  QGReduction    *r      = c->r;
  const PetscReal middle = (from + to) / 2;
  const PetscBool last   = (PetscBool)(depth == DEEPEST || to - from < UNSPLITTABLE * to);
  QGPortSizes     error  = {INFINITY, INFINITY};

  if (depth) PetscCall(QGReductionSample(r, c->edge, from, to));
  if (HasFailed(c)) return PETSC_SUCCESS;
  if (SampledZ2(r) <= VARIABLE_Z2 || last) {
    PetscCall(TryPiece(c, from, to, SampledBase(r), CountVariableBubbles(SampledZ2(r))));
    PetscCall(QGReductionMeasureDefect(r, &r->pieces[r->npieces], r->bubbles + r->nbubbles, r->accuracy / TRUTH_PARTS, &error));
  }
  if (last || (error.resistance <= r->accuracy * scale.resistance && error.shunt <= r->accuracy * scale.shunt)) {
    if (r->pieces[r->npieces].defect > UNRESOLVED) r->pieces[r->npieces].defect *= UNSEEN;
    KeepPiece(r);
  } else {
    PetscCall(ResolveCoefficients(c, from, middle, scale, depth + 1));
    PetscCall(ResolveCoefficients(c, middle, to, scale, depth + 1));
  }
  return PETSC_SUCCESS;
}

/* Whether the stretch just sampled damps every mode in the range to nothing. */
static PetscBool IsBarrier(const QGReduction *r, PetscReal length)
{
  return (PetscBool)((r->samples.least - r->high) * r->samples.lightest * length * length > PetscSqr(BURIED_Z));
}

/* A smooth stretch, between breaks. It is buried if it and a stretch as long on either side of it are barriers. */
static PetscErrorCode CutSmooth(const Cutter *c, PetscReal from, PetscReal to)
{
  QGReduction                *r    = c->r;
  const QGCoefficientSamples *s    = &r->samples;
  const PetscReal             span = to - from;
  PetscBool                   buried;

  PetscCall(QGReductionSample(r, c->edge, from, to));
  buried = (PetscBool)(IsBarrier(r, span) && span <= c->end / BURIED_PARTS && from >= c->smooth[0] + span && to <= c->smooth[1] - span);
  for (int side = -1; buried && side <= 1; side += 2) {
    PetscCall(QGReductionSample(r, c->edge, from + side * span, to + side * span));
    buried = IsBarrier(r, span);
    PetscCall(QGReductionSample(r, c->edge, from, to));
  }
  if (HasFailed(c)) return PETSC_SUCCESS;
  if (buried) PetscCall(AddPiece(c, from, to, SampledBase(r), 0));
  else if (span > SHORTEST * to &&
           PetscMax(SampledZ2(r) / VARIABLE_Z2, (s->most - r->low) * s->resistance * s->mass / PetscSqr(LARGEST_Z)) > 1)
    PetscCall(DivideStretch(c, from, to, 2, CutSmooth));
  else
    PetscCall(ResolveCoefficients(
        c, from, to, (QGPortSizes){s->resistance, s->mass * (QGReductionReach(r, SampledBase(r)) + fabs(r->origin + SampledBase(r)))}, 0));
  return PETSC_SUCCESS;
}

static PetscErrorCode CutAtBreaks(Cutter *c, PetscReal from, PetscReal to)
{
  QGBreaks breaks = {0};

  PetscFunctionBegin;
  PetscCall(QGPassFindBreaks(&c->r->pass, c->edge, from, to, &breaks));
  for (PetscInt i = 0; i <= breaks.n && !HasFailed(c); i++) {
    c->smooth[0] = i ? breaks.x[i - 1] : from;
    c->smooth[1] = i < breaks.n ? breaks.x[i] : to;
    PetscCall(CutSmooth(c, c->smooth[0], c->smooth[1]));
  }
  PetscCall(QGBreaksReset(&breaks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CutBetweenJoints(Cutter *c, PetscReal from, PetscReal to, PetscReal alpha)
{
  QGReduction   *r     = c->r;
  const PetscInt first = r->npieces;

  PetscFunctionBegin;
  c->smooth[0] = from;
  c->smooth[1] = to;
  if (QGReductionIsPlain(r, c->edge)) PetscCall(CutPlain(c, from, to));
  else {
    PetscCall(QGReductionBind(r, c->edge));
    PetscCall(r->meshed ? CutElements(c, from, to) : CutAtBreaks(c, from, to));
  }
  if (r->npieces > first) r->pieces[first].alpha = alpha;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On a mesh, each joint is at a node. */
static PetscErrorCode CutEdge(QGReduction *r, PetscInt e)
{
  const PetscReal *fraction = QGMeshFractions(r->graph->mesh, e);
  Cutter           c        = {.r = r, .edge = e, .end = QGReductionEnd(r, e)};
  PetscReal        from = 0, alpha = 0;
  PetscInt         node = 0;

  PetscFunctionBegin;
  for (const QGLump *end, *lump = QGEdgeLumps(r->graph, e, &end); lump != end; lump++) {
    PetscReal to;

    if (QGJointAlpha(lump) == 0) continue;
    while (r->meshed && fraction && fraction[node] < lump->t) node++;
    to = r->meshed ? (PetscReal)node : c.end * lump->t;
    PetscCall(CutBetweenJoints(&c, from, to, alpha));
    from  = to;
    alpha = QGJointAlpha(lump);
  }
  PetscCall(CutBetweenJoints(&c, from, c.end, alpha));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Replaces the pieces by those for the eigenvalues from low to high. */
PetscErrorCode QGReductionCut(QGReduction *r, PetscReal low, PetscReal high)
{
  PetscFunctionBegin;
  PetscCall(QGReductionBegin(r, NULL));
  r->low     = low;
  r->high    = high;
  r->npieces = r->nbubbles = 0;
  PetscCall(QGReserve((size_t)r->graph->edges.n, sizeof(QGPiece), &r->pieceCapacity, &r->pieces));
  for (PetscInt e = 0; e < r->graph->edges.n && !r->pass.fault.failed && !QGShouldStop("condensing", e, r->graph->edges.n); e++)
    if (!QGPassIsOff(&r->pass, e)) PetscCall(CutEdge(r, e));
  PetscCall(QGPassEnd(&r->pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}
