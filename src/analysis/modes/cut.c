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
#define SHORTEST      1e-13 /* of the edge; at its head the ends of a shorter piece are hardly distinct numbers */

/* Within a barrier, where p / m is above the range, modes decay. A piece that is buried deep in one needs no bubbles. */
#define BURIED_Z     20   /* the depth at which a mode's energy is below rounding */
#define BURIED_PARTS 8    /* with variable coefficients, a longer piece than this part of its edge is too coarsely sampled to be buried */
#define DEEP_ENOUGH  0.85 /* the depth, over its length, from which a piece need not resolve the decay; below 1 for uneven halves */

/* Bisection until polynomials resolve the coefficients. */
#define NARROWEST    0x1p-100                       /* of the edge; the true ports go no nearer to a singular point either */
#define UNSPLITTABLE (1024 * PETSC_MACHINE_EPSILON) /* the relative length below which a Gauss point could be rounded to an end */
#define NOISE        (64 * PETSC_MACHINE_EPSILON)   /* the relative error of x, as a true port magnifies it */
#define TRUTH_PARTS  4                              /* the true port is so many times as accurate as the piece must be */
#define UNSEEN       100 /* multiplies a defect beyond QG_UNRESOLVED, for what the true port may have missed too */

/* The budget between two ends or joints. A span takes a microsecond to find, and a piece some tens of them to try. */
#define OUTLINE_SLACK  16        /* times the radians that the outline expects of the modes, which samples of it may understate, */
#define SPARE_RADIANS  4096      /* and so many more */
#define SPARE_SPANS    (1 << 20) /* for the decay of the modes, beyond one to each of those radians */
#define SPARE_TRIES    (1 << 16)
#define PANELS_PER_TRY 16 /* of a true port, which take about as long */
#define TRIES_PER_SPAN 8
#define LOOSE_ACCURACY 0.1 /* of the tolerance: all that is asked of pieces in a second attempt */

/* A part of an edge that is short enough for the waves and the decay on it, or needs to resolve neither. */
typedef struct {
  PetscReal from, to;
  PetscBool buried;
} Span;

typedef struct {
  QGReduction *r;
  PetscInt     edge;
  PetscReal    end;       /* of the edge, as a bound of its pieces */
  PetscReal    smooth[2]; /* the ends, joints or breaks between which it is being cut */

  /* With variable coefficients and no mesh */
  Span     *spans;
  size_t    nspans, capacity;
  PetscReal radiansLeft, spansLeft, triesLeft;
  PetscReal grain; /* x has no more digits near the tail than at this distance from it; negative until that has been tried */
  PetscReal accuracy;
} Cutter;

/* Polynomials of degree d leave the error (d! / (2d)!)^2 z^2d / (2d + 1) (Ainsworth 2004), and d - 1 bubbles do as well. */
static PetscInt CountBubbles(PetscReal z2)
{
  PetscReal error = z2 / 12;
  PetscInt  n     = 0;

  for (; n < QG_MAX_BUBBLES && error > TRUNCATION; n++) error *= z2 / (PetscReal)(4 * (2 * n + 3) * (2 * n + 5));
  return n;
}

/* Or has been stopped, since one edge may take long. */
static PetscBool HasFailed(const Cutter *c)
{
  return (PetscBool)(c->r->pass.fault.failed || QGShouldStop(NULL, 0, 0));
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

/* The size of the numbers whose rounding blurs a place. */
static PetscReal Magnitude(const Cutter *c, PetscReal x)
{
  return PetscMax(x, c->grain);
}

static PetscBool CanBisect(const Cutter *c, PetscReal from, PetscReal to)
{
  return (PetscBool)(to - from >= PetscMax(NARROWEST * c->end, UNSPLITTABLE * Magnitude(c, to)));
}

/*
  Before a bisection towards the tail. A formula such as 1 - (1 - x)^2 loses there the digits that x has, and then fails short of the end.
  Such a tail is treated like a head. Overwrites the samples.
*/
static PetscErrorCode ProbeTail(Cutter *c)
{
  PetscFunctionBegin;
  if (c->grain >= 0 || HasFailed(c)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGReductionSample(c->r, c->edge, 0, NARROWEST * c->end / 2));
  c->grain                = c->r->pass.fault.failed ? c->end : 0;
  c->r->pass.fault.failed = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal RelativeSpread(PetscInt n, const PetscReal positive[])
{
  PetscReal least = INFINITY, most = 0;

  for (PetscInt q = 0; q < n; q++) {
    least = PetscMin(least, positive[q]);
    most  = PetscMax(most, positive[q]);
  }
  return 1 - least / most;
}

/* Far from the tail x has few digits across a short piece. Steep coefficients show that as noise, which no bisection lessens. */
static PetscReal AttainableAccuracy(const Cutter *c, PetscReal from, PetscReal to)
{
  const QGCoefficientSamples *s     = &c->r->samples;
  const PetscReal             noise = NOISE * Magnitude(c, to) / (to - from);
  PetscReal                   spread;

  if (noise <= c->accuracy) return c->accuracy;
  spread = (s->most - s->least) / (fabs(s->most) + fabs(s->least) + QGReductionReach(c->r, SampledBase(c->r)));
  spread = PetscMax(spread, PetscMax(RelativeSpread(s->n, s->c), RelativeSpread(s->n, s->m)));
  return PetscMax(c->accuracy, noise * spread);
}

/* Keeps the piece that was just tried. At a singular point it is too short to hold a wave, and then the true port can stand in for it. */
static PetscErrorCode KeepResolvedPiece(QGReduction *r, PetscReal z2, PetscReal accuracy)
{
  QGPiece *piece = &r->pieces[r->npieces];

  if (piece->defect > QG_UNRESOLVED && z2 < QG_UNRESOLVED) PetscCall(QGReductionAdoptPort(r, piece, accuracy));
  else if (piece->defect > QG_UNRESOLVED) piece->massDefect *= UNSEEN;
  if (piece->defect > QG_UNRESOLVED) piece->defect *= UNSEEN;
  KeepPiece(r);
  return PETSC_SUCCESS;
}

/* Bisects the stretch just sampled until polynomials resolve the coefficients, or what they miss is negligible beside the scale of its
 * span. */
static PetscErrorCode ResolveCoefficients(Cutter *c, PetscReal from, PetscReal to, QGPortSizes scale)
{
  QGReduction    *r        = c->r;
  const PetscReal bounds[] = {from, (from + to) / 2, to};
  const PetscBool last     = (PetscBool)!CanBisect(c, from, to);
  const PetscReal z2       = SampledZ2(r);
  const PetscReal accuracy = AttainableAccuracy(c, from, to) / TRUTH_PARTS;
  QGPortSizes     error    = {INFINITY, INFINITY};

  if (HasFailed(c) || --c->triesLeft < 0) return PETSC_SUCCESS;
  if (z2 <= VARIABLE_Z2 || last) {
    PetscCall(TryPiece(c, from, to, SampledBase(r), CountVariableBubbles(z2)));
    PetscCall(QGReductionMeasureDefect(r, &r->pieces[r->npieces], r->bubbles + r->nbubbles, accuracy, &error));
    c->triesLeft -= (PetscReal)r->panels / PANELS_PER_TRY;
  }
  if (last || (error.resistance <= c->accuracy * scale.resistance && error.shunt <= c->accuracy * scale.shunt))
    return KeepResolvedPiece(r, z2, c->accuracy / TRUTH_PARTS);
  if (from == 0) PetscCall(ProbeTail(c));
  for (int half = 0; half < 2; half++) {
    PetscCall(QGReductionSample(r, c->edge, bounds[half], bounds[half + 1]));
    PetscCall(ResolveCoefficients(c, bounds[half], bounds[half + 1], scale));
  }
  return PETSC_SUCCESS;
}

/* Whether the stretch just sampled damps every mode in the range to nothing. */
static PetscBool IsBarrier(const QGReduction *r, PetscReal length)
{
  return (PetscBool)((r->samples.least - r->high) * r->samples.lightest * length * length > PetscSqr(BURIED_Z));
}

static void FailOverBudget(const Cutter *c, const char cause[])
{
  QGFailToConverge(&c->r->pass.fault, c->r->pass.id[c->edge], QGraphSay(c->r->graph, "%s; {n} gives the modes of a mesh", cause));
}

/* Lists the spans of a smooth stretch, between breaks. One is buried if it and a stretch as long on either side of it are barriers. */
static PetscErrorCode ListSpans(Cutter *c, PetscReal from, PetscReal to)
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
  if (!buried && CanBisect(c, from, to) &&
      PetscMax(SampledZ2(r) / VARIABLE_Z2, (s->most - r->low) * s->resistance * s->mass / PetscSqr(LARGEST_Z)) > 1) {
    if (from == 0) PetscCall(ProbeTail(c));
    PetscCall(ListSpans(c, from, from + span / 2));
    if (!HasFailed(c)) PetscCall(ListSpans(c, from + span / 2, to));
    return PETSC_SUCCESS;
  }
  PetscCall(QGReserve(c->nspans + 1, sizeof(Span), &c->capacity, &c->spans));
  c->spans[c->nspans++] = (Span){from, to, buried};
  CheckRoom(c, (PetscReal)c->nspans);
  c->radiansLeft -= sqrt((r->high - SampledBase(r)) * s->resistance * s->mass);
  if (c->radiansLeft < 0)
    FailOverBudget(c, "the waves of the modes crowd towards a singular point on it, where they could not be resolved");
  if (--c->spansLeft < 0) FailOverBudget(c, "the decay of the modes on it could not be resolved by a million pieces");
  return PETSC_SUCCESS;
}

/* Turns the spans into pieces, unless the tries run out. If there is only one span, it is `sampled` already. */
static PetscErrorCode ResolveSpans(Cutter *c, PetscBool sampled)
{
  QGReduction                *r = c->r;
  const QGCoefficientSamples *s = &r->samples;

  PetscFunctionBegin;
  c->accuracy  = r->outline[c->edge].loose ? LOOSE_ACCURACY * r->graph->tolerance : r->accuracy;
  c->triesLeft = SPARE_TRIES + TRIES_PER_SPAN * (PetscReal)c->nspans;
  for (const Span *span = c->spans; span < c->spans + c->nspans && c->triesLeft >= 0; span++) {
    PetscReal base;

    if (!sampled) PetscCall(QGReductionSample(r, c->edge, span->from, span->to));
    if (HasFailed(c)) break;
    base = SampledBase(r);
    if (span->buried) PetscCall(AddPiece(c, span->from, span->to, base, 0));
    else
      PetscCall(ResolveCoefficients(c, span->from, span->to,
                                    (QGPortSizes){s->resistance, s->mass * (QGReductionReach(r, base) + fabs(r->origin + base))}));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Pieces are far more accurate than the tolerance, which only the counts need. An edge that cannot afford that does without, from then on.
 */
static PetscErrorCode ResolveWithinBudget(Cutter *c)
{
  QGReduction   *r       = c->r;
  QGOutline     *outline = &r->outline[c->edge];
  QGFault       *fault   = &r->pass.fault;
  const PetscInt npieces = r->npieces, nbubbles = r->nbubbles;

  PetscFunctionBegin;
  PetscCall(ResolveSpans(c, (PetscBool)(c->nspans == 1)));
  if ((fault->failed ? fault->unconverged : c->triesLeft < 0) && !outline->loose && LOOSE_ACCURACY * r->graph->tolerance > r->accuracy) {
    outline->loose = PETSC_TRUE;
    fault->failed  = PETSC_FALSE;
    r->npieces     = npieces;
    r->nbubbles    = nbubbles;
    PetscCall(ResolveSpans(c, PETSC_FALSE));
  }
  if (c->triesLeft < 0) FailOverBudget(c, "its coefficients could not be resolved within the budget of 65,000 bisections");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CutAtBreaks(Cutter *c, PetscReal from, PetscReal to)
{
  const QGOutline outline = c->r->outline[c->edge];
  QGBreaks        breaks  = {0};

  PetscFunctionBegin;
  c->nspans      = 0;
  c->radiansLeft = SPARE_RADIANS + OUTLINE_SLACK * outline.time * sqrt(PetscMax(c->r->high - outline.floor, 0));
  c->spansLeft   = SPARE_SPANS + c->radiansLeft;
  PetscCall(QGPassFindBreaks(&c->r->pass, c->edge, from, to, &breaks));
  for (PetscInt i = 0; i <= breaks.n && !HasFailed(c); i++) {
    c->smooth[0] = i ? breaks.x[i - 1] : from;
    c->smooth[1] = i < breaks.n ? breaks.x[i] : to;
    PetscCall(ListSpans(c, c->smooth[0], c->smooth[1]));
  }
  PetscCall(QGBreaksReset(&breaks));
  if (!HasFailed(c)) PetscCall(ResolveWithinBudget(c));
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
static PetscErrorCode CutEdge(Cutter *c, PetscInt e)
{
  const QGReduction *r        = c->r;
  const PetscReal   *fraction = QGMeshFractions(r->graph->mesh, e);
  PetscReal          from = 0, alpha = 0;
  PetscInt           node = 0;

  PetscFunctionBegin;
  c->edge  = e;
  c->grain = -1;
  c->end   = QGReductionEnd(r, e);
  for (const QGLump *end, *lump = QGEdgeLumps(r->graph, e, &end); lump != end; lump++) {
    PetscReal to;

    if (QGJointAlpha(lump) == 0) continue;
    while (r->meshed && fraction && fraction[node] < lump->t) node++;
    to = r->meshed ? (PetscReal)node : c->end * lump->t;
    PetscCall(CutBetweenJoints(c, from, to, alpha));
    from  = to;
    alpha = QGJointAlpha(lump);
  }
  PetscCall(CutBetweenJoints(c, from, c->end, alpha));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Replaces the pieces by those for the eigenvalues from low to high. */
PetscErrorCode QGReductionCut(QGReduction *r, PetscReal low, PetscReal high)
{
  Cutter c = {.r = r};

  PetscFunctionBegin;
  PetscCall(QGReductionBegin(r, NULL));
  r->low     = low;
  r->high    = high;
  r->npieces = r->nbubbles = 0;
  PetscCall(QGReserve((size_t)r->graph->edges.n, sizeof(QGPiece), &r->pieceCapacity, &r->pieces));
  for (PetscInt e = 0; e < r->graph->edges.n && !r->pass.fault.failed && !QGShouldStop("condensing", e, r->graph->edges.n); e++)
    if (!QGPassIsOff(&r->pass, e)) PetscCall(CutEdge(&c, e));
  PetscCall(PetscFree(c.spans));
  PetscCall(QGPassEnd(&r->pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}
