/*
  Where an edge is cut into pieces, and how many bubbles each of them gets. z is a wavenumber, or a rate of decay, times a length.

  The functions that recurse deeply stay off the stack of a debugging PETSc, which corrupts memory beyond 64 frames.
*/
#include "analysis/modes/reduction.h"
#include "edge/stretch.h"

#define TRUNCATION    1e-14 /* the relative error that too few bubbles may leave in an eigenvalue */
#define LARGEST_Z     6     /* that the most bubbles resolve */
#define VARIABLE_Z2   2     /* keeps the held piece's own modes out of the range, as its ends might not reach them */
#define FEW_ELEMENTS  6     /* a piece of so many, whatever its coefficients, keeps all its nodes */
#define BURIED_Z      20    /* at such a depth in a barrier a mode's energy is below rounding */
#define MOST_UNKNOWNS 5e7
#define DEEPEST       200  /* bisections towards a singular coefficient */
#define UNRESOLVED    1e-3 /* a defect so large shows a singularity, at which the true port is in doubt too, */
#define UNSEEN        100  /* and so many times more may be hidden */

typedef struct {
  QGReduction *r;
  PetscInt     edge;
  PetscReal    end;       /* of the edge, as a bound of its pieces */
  PetscReal    smooth[2]; /* the ends, joints or breaks between which it is being cut */
} Cutter;

/* The resistance and the shunt against which errors are measured within a stretch that is short enough for its waves. */
typedef struct {
  PetscReal resistance, shunt;
} Scale;

/* Polynomials of degree d leave the error (d! / (2d)!)^2 z^2d / (2d + 1) (Ainsworth 2004), and d - 1 bubbles do as well. */
static PetscInt Bubbles(PetscReal z2)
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

/* Reduces a piece into the place after the last, where it stays until Keep() or the next try. */
static PetscErrorCode Try(const Cutter *c, PetscReal from, PetscReal to, PetscReal base, PetscInt nbubbles)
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

static void Keep(QGReduction *r)
{
  r->nbubbles += r->pieces[r->npieces++].n;
}

static PetscErrorCode Add(const Cutter *c, PetscReal from, PetscReal to, PetscReal base, PetscInt nbubbles)
{
  PetscFunctionBegin;
  PetscCall(Try(c, from, to, base, nbubbles));
  Keep(c->r);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Divides a stretch into about so many equal parts, at least two, and has each one cut in turn. */
static PetscErrorCode Divide(const Cutter *c, PetscReal from, PetscReal to, PetscReal parts,
                             PetscErrorCode (*cut)(const Cutter *, PetscReal, PetscReal))
{
  PetscReal last = from;

  parts = PetscMax(2, ceil(c->r->meshed ? PetscMin(parts, (to - from) / FEW_ELEMENTS) : parts));
  CheckRoom(c, c->r->meshed ? parts : parts * QG_DEGREE);
  for (PetscInt k = 1; !HasFailed(c) && k <= (PetscInt)parts; k++) {
    const PetscReal share = (to - from) * (PetscReal)k / parts;
    const PetscReal next  = k == (PetscInt)parts ? to : from + (c->r->meshed ? floor(share) : share);

    PetscCall(cut(c, last, next));
    last = next;
  }
  return PETSC_SUCCESS;
}

/* Waves take equal pieces. Decay from the ends and joints takes pieces no longer than their distance from those. */
static PetscErrorCode CutPlain(const Cutter *c, PetscReal from, PetscReal to)
{
  const QGReduction *r       = c->r;
  const QGOutline    outline = r->outline[c->edge];
  const PetscReal    span = to - from, depth = PetscMin(from - c->smooth[0], c->smooth[1] - to),
                  square = PetscSqr(outline.time * (span / c->end));
  const PetscReal waves = (r->high - outline.floor) * square, decay = (outline.floor - r->low) * square;
  const PetscBool whole = (PetscBool)(r->meshed && span <= QG_DEGREE);
  /* However large p is, P1 decays by only a factor of 4 in an element. */
  const PetscBool buried = (PetscBool)(-waves * PetscSqr(depth / span) > PetscSqr(BURIED_Z) && (!r->meshed || depth > BURIED_Z));

  if (r->meshed && span > QG_LONGEST_PIECE) PetscCall(Divide(c, from, to, span / QG_LONGEST_PIECE, CutPlain));
  else if (buried) PetscCall(Add(c, from, to, outline.floor, 0));
  else if (!whole && waves > PetscSqr(LARGEST_Z)) PetscCall(Divide(c, from, to, sqrt(waves) / LARGEST_Z, CutPlain));
  else if (!whole && decay > PetscSqr(LARGEST_Z) && depth < 0.85 * span) {
    if (span > 1e-13 * c->end) PetscCall(Divide(c, from, to, 2, CutPlain));
    else QGFail(&c->r->pass.fault, r->pass.id[c->edge], "modes decay within 1e-14 of its length; use a Dirichlet vertex in its place");
  } else PetscCall(Add(c, from, to, outline.floor, Bubbles(PetscMax(waves, decay))));
  return PETSC_SUCCESS;
}

/* Of the stretch just sampled. Below the least p / m the held piece is definite, and its shapes take in any boundary layer. */
static PetscReal Base(const QGReduction *r)
{
  return PetscMin(r->samples.least, r->high);
}

static PetscReal Reach(const QGReduction *r, PetscReal base)
{
  return PetscMax(r->high - base, base - r->low);
}

/* Likewise. A held piece has no eigenvalue below 4 / (resistance times mass), against pi^2 for constant coefficients. */
static PetscReal VariableZ2(const QGReduction *r)
{
  return Reach(r, Base(r)) * r->samples.resistance * r->samples.mass;
}

static PetscInt VariableBubbles(PetscReal z2)
{
  return Bubbles(z2 * PetscSqr(PETSC_PI / 2));
}

static PetscErrorCode CutElements(const Cutter *c, PetscReal from, PetscReal to)
{
  QGReduction *r = c->r;
  PetscReal    z2;

  PetscFunctionBegin;
  if (to - from > QG_LONGEST_PIECE) {
    PetscCall(Divide(c, from, to, (to - from) / QG_LONGEST_PIECE, CutElements));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(QGReductionSample(r, c->edge, from, to));
  if (HasFailed(c)) PetscFunctionReturn(PETSC_SUCCESS);
  z2 = VariableZ2(r);
  if (z2 <= VARIABLE_Z2) PetscCall(Add(c, from, to, Base(r), VariableBubbles(z2)));
  else if (to - from <= FEW_ELEMENTS) PetscCall(Add(c, from, to, Base(r), QG_MAX_BUBBLES));
  else PetscCall(Divide(c, from, to, sqrt(z2 / VARIABLE_Z2), CutElements));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Sets a piece's defect by comparing its port with the true one, below the base so that nothing resonates. Gives the errors of its
  resistance and its shunts, less what the comparison cannot tell.
*/
static PetscErrorCode Compare(QGReduction *r, QGPiece *piece, const QGBubble bubbles[], PetscReal accuracy, Scale *error)
{
  const QGStretch stretch = {piece->edge, QGReductionPlace(r, piece->edge, piece->from), QGReductionPlace(r, piece->edge, piece->to)};
  const PetscReal reach   = Reach(r, piece->base);
  PetscReal       inverse[QG_MAX_BUBBLES], link, shunts;
  const QGPort    port = QGPiecePort(piece, bubbles, -reach, inverse);
  QGCondensed     truth;

  PetscFunctionBegin;
  accuracy               = PetscMax(accuracy, 16 * PETSC_MACHINE_EPSILON * fabs(r->origin + piece->base) / reach); /* p + shift m cancels */
  r->pass.equation.shift = reach - piece->base - r->origin;
  PetscCall(QGCondenseStretches(&r->pass, accuracy, 1, &stretch, &truth));
  r->pass.equation.shift = 0;
  PetscCall(QGReductionBind(r, piece->edge));
  link              = fabs(port.g - truth.port.g);
  shunts            = fabs(port.ra - truth.port.ra) + fabs(port.rb - truth.port.rb);
  piece->defect     = PetscMax((link + fabs(truth.error.g)) / (fabs(port.g) + port.ra + port.rb),
                               (shunts + fabs(truth.error.ra) + fabs(truth.error.rb)) / (port.ra + port.rb));
  error->resistance = PetscMax(link - 2 * fabs(truth.error.g) - 2 * accuracy * fabs(port.g), 0) / fabs(port.g) / fabs(truth.port.g);
  error->shunt      = PetscMax(shunts - 2 * (fabs(truth.error.ra) + fabs(truth.error.rb)) - 2 * accuracy * (port.ra + port.rb), 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Bisects until polynomials resolve the coefficients, or what they miss is negligible. */
static PetscErrorCode Resolve(const Cutter *c, PetscReal from, PetscReal to, Scale scale, int depth)
{
  QGReduction    *r      = c->r;
  const PetscReal middle = (from + to) / 2;
  const PetscBool last   = (PetscBool)(depth == DEEPEST || to - from < 64 * PETSC_MACHINE_EPSILON * to);
  Scale           error  = {INFINITY, INFINITY};

  if (depth) PetscCall(QGReductionSample(r, c->edge, from, to));
  if (HasFailed(c)) return PETSC_SUCCESS;
  if (VariableZ2(r) <= VARIABLE_Z2 || last) {
    PetscCall(Try(c, from, to, Base(r), VariableBubbles(VariableZ2(r))));
    PetscCall(Compare(r, &r->pieces[r->npieces], r->bubbles + r->nbubbles, r->accuracy / 4, &error));
  }
  if (last || (error.resistance <= r->accuracy * scale.resistance && error.shunt <= r->accuracy * scale.shunt)) {
    if (r->pieces[r->npieces].defect > UNRESOLVED) r->pieces[r->npieces].defect *= UNSEEN;
    Keep(r);
  } else {
    PetscCall(Resolve(c, from, middle, scale, depth + 1));
    PetscCall(Resolve(c, middle, to, scale, depth + 1));
  }
  return PETSC_SUCCESS;
}

/* Whether the stretch just sampled damps every mode in the range to nothing. */
static PetscBool IsBarrier(const QGReduction *r, PetscReal length)
{
  return (PetscBool)((r->samples.least - r->high) * r->samples.lightest * length * length > PetscSqr(BURIED_Z));
}

/* A smooth stretch, between breaks. */
static PetscErrorCode CutSmooth(const Cutter *c, PetscReal from, PetscReal to)
{
  QGReduction     *r    = c->r;
  const QGSamples *s    = &r->samples;
  const PetscReal  span = to - from;
  PetscBool        buried;

  PetscCall(QGReductionSample(r, c->edge, from, to));
  buried = (PetscBool)(IsBarrier(r, span) && span <= c->end / 8 && from >= c->smooth[0] + span && to <= c->smooth[1] - span);
  for (int side = -1; buried && side <= 1; side += 2) {
    PetscCall(QGReductionSample(r, c->edge, from + side * span, to + side * span));
    buried = IsBarrier(r, span);
    PetscCall(QGReductionSample(r, c->edge, from, to));
  }
  if (HasFailed(c)) return PETSC_SUCCESS;
  if (buried) PetscCall(Add(c, from, to, Base(r), 0));
  else if (span > 1e-13 * to &&
           PetscMax(VariableZ2(r) / VARIABLE_Z2, (s->most - r->low) * s->resistance * s->mass / PetscSqr(LARGEST_Z)) > 1)
    PetscCall(Divide(c, from, to, 2, CutSmooth));
  else PetscCall(Resolve(c, from, to, (Scale){s->resistance, s->mass * (Reach(r, Base(r)) + fabs(r->origin + Base(r)))}, 0));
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
  c->smooth[0] = from, c->smooth[1] = to;
  if (QGReductionIsPlain(r, c->edge)) PetscCall(CutPlain(c, from, to));
  else {
    PetscCall(QGReductionBind(r, c->edge));
    PetscCall(r->meshed ? CutElements(c, from, to) : CutAtBreaks(c, from, to));
  }
  if (r->npieces > first) r->pieces[first].alpha = alpha;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A mesh has a node at each joint. */
static PetscErrorCode CutEdge(QGReduction *r, PetscInt e)
{
  const PetscReal *fraction = QGMeshFractions(r->graph->mesh, e);
  Cutter           c        = {.r = r, .edge = e, .end = r->meshed ? (PetscReal)r->graph->mesh->elements[e] : r->pass.length[e]};
  PetscReal        from = 0, alpha = 0;
  PetscInt         node = 0;

  PetscFunctionBegin;
  for (const QGLump *end, *lump = QGEdgeLumps(r->graph, e, &end); lump != end; lump++) {
    PetscReal to;

    if (QGJointAlpha(lump) == 0) continue;
    while (r->meshed && fraction && fraction[node] < lump->t) node++;
    to = r->meshed ? (PetscReal)node : c.end * lump->t;
    PetscCall(CutBetweenJoints(&c, from, to, alpha));
    from = to, alpha = QGJointAlpha(lump);
  }
  PetscCall(CutBetweenJoints(&c, from, c.end, alpha));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Replaces the pieces by those for the eigenvalues from low to high. */
PetscErrorCode QGReductionCut(QGReduction *r, PetscReal low, PetscReal high)
{
  PetscFunctionBegin;
  PetscCall(QGReductionBegin(r, NULL));
  r->low = low, r->high = high;
  r->npieces = r->nbubbles = 0;
  PetscCall(QGReserve((size_t)r->graph->edges.n, sizeof(QGPiece), &r->pieceCapacity, &r->pieces));
  for (PetscInt e = 0; e < r->graph->edges.n && !r->pass.fault.failed; e++)
    if (!QGPassIsOff(&r->pass, e)) PetscCall(CutEdge(r, e));
  PetscCall(QGPassEnd(&r->pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Gives a defect to each piece of a mesh that is not plain. One whose true port is not to be had is taken to be all wrong. */
PetscErrorCode QGReductionCheckMesh(QGReduction *r)
{
  PetscInt first = 0;
  Scale    unused;

  PetscFunctionBegin;
  PetscCall(QGReductionBegin(r, NULL));
  for (QGPiece *piece = r->pieces; piece < r->pieces + r->npieces; first += piece++->n) {
    if (QGReductionIsPlain(r, piece->edge)) continue;
    PetscCall(Compare(r, piece, r->bubbles + first, 1e-9, &unused));
    if (r->pass.fault.failed || !(piece->defect < 1)) piece->defect = 1;
    r->pass.fault.failed = PETSC_FALSE;
  }
  PetscCall(QGPassEnd(&r->pass));
  PetscFunctionReturn(PETSC_SUCCESS);
}
