/* The star-mesh sweep, across edges. */
#include "edge/sweep.h"

static void DivideLanes(QGLanes *restrict s, const PetscReal *restrict from, const PetscReal *restrict to, int count)
{
  s->shortest = count;
  QG_FOR_LANES(l) {
    s->h[l]         = (to[l] - from[l]) / count;
    s->halfOverH[l] = 0.5 / s->h[l];
    s->first[l]     = 2 * from[l] * s->halfOverH[l];
    s->count[l]     = count;
  }
}

static void PlaceGaussPoints(const QGLanes *restrict s, int done, int n, PetscReal *restrict x)
{
  for (int i = 0; i < n; i++, x += 2 * QG_LANES) {
    const PetscReal step = done + i;

    QG_FOR_LANES(l) {
      const PetscReal element = s->first[l] + QGMin(step, s->count[l] - 1);

      x[l]            = (element + QG_GAUSS_LOW) * s->h[l];
      x[QG_LANES + l] = (element + QG_GAUSS_HIGH) * s->h[l];
    }
  }
}

static QGBlock CombineBlocks(int rows, QGBlock a, PetscReal factor, QGBlock m, QGBlock b, PetscReal *restrict out)
{
  const QGBlock sum = {out, a.stride | m.stride | b.stride};

  for (int i = 0; i < (sum.stride ? rows : 1); i++, out += QG_LANES, a.values += a.stride, m.values += m.stride, b.values += b.stride)
    QG_FOR_LANES(l) out[l] = a.values[l] + factor * m.values[l] * b.values[l] + (m.values[l] > 0 ? 0 : NAN);
  return sum;
}

QG_INLINE QGScalar Horner(const PetscReal (*coefficient)[QG_ROW], const int degree, int l, PetscReal t)
{
  QGScalar value = QGAt(coefficient[degree], l);

  QG_UNROLL for (int k = degree - 1; k >= 0; k--) value = value * t + QGAt(coefficient[k], l);
  return value;
}

/*
  One step of all lanes. `degree` and `masked` are constants wherever it is used, so that each kind of step becomes a loop of its own.
  Without a fit the degree is 0. A masked step leaves finished lanes as they are.
*/
typedef struct {
  const QGFit *fit;
  QGGaussRows  rows;
  PetscReal    node;
  int          degree, masked;
} Step;

/* The element after the node. With a fit, it has all of the shunt and the load at this node, and none of those at the next. */
QG_INLINE QGPort Next(const QGLanes *s, Step step, int l)
{
  if (step.degree) {
    const QGFit    *fit = step.fit;
    const PetscReal t   = (step.masked ? QGMin(step.node, s->count[l] - 1) : step.node) - fit->middle[l];

    /* Adding -0 changes nothing, which a compiler may not assume of 0. */
    return QGSymmetricPort(Horner(fit->g, step.degree, l, t), Horner(fit->shunt, step.degree, l, t), QGMake(-0.0, -0.0),
                           Horner(fit->load, step.degree, l, t), QGMake(-0.0, -0.0));
  }
  return QGLanesElement(s, step.rows, l);
}

static void StartSweep(QGLanes *restrict s, const QGFeed *feed)
{
  const QGFit *fit = feed->fit;

  if (fit) {
    memcpy(s->g, fit->firstG, sizeof(s->g));
    memcpy(s->ra, fit->ra, sizeof(s->ra));
    memcpy(s->fa, fit->fa, sizeof(s->fa));
    memset(s->rb, 0, sizeof(s->rb));
    memset(s->fb, 0, sizeof(s->fb));
    memcpy(s->lowestC, fit->lowestC, sizeof(s->lowestC));
  } else {
    const QGGaussRows rows = QGGaussRowsOf(&feed->blocks, 0);

    QG_FOR_LANES(l) {
      const QGPort e = QGLanesElement(s, rows, l);

      QGPut(s->g, l, e.g);
      QGPut(s->ra, l, e.ra);
      QGPut(s->rb, l, e.rb);
      QGPut(s->fa, l, e.fa);
      QGPut(s->fb, l, e.fb);
      s->lowestC[l] = QGLowerC(rows, l);
    }
  }
  memset(s->growth, 0, sizeof(s->growth));
}

/* QGPortJoin() of each lane with its next element. */
QG_INLINE void Extend(QGLanes *restrict s, Step step)
{
  QG_FOR_LANES(l) {
    const QGPort   e = Next(s, step, l);
    const QGScalar g = QGAt(s->g, l), shunt = QGAt(s->rb, l) + e.ra, load = QGAt(s->fb, l) + e.fa, d = QGInverse(g + (e.g + shunt));
    const int      live   = !step.masked || step.node < s->count[l];
    const QGScalar toLeft = QGSelect(live, QGTimes(g, d), 0), toRight = QGSelect(live, QGTimes(e.g, d), 1);

    QGPut(s->g, l, QGTimes(g, toRight));
    QGPut(s->ra, l, QGAt(s->ra, l) + QGTimes(toLeft, shunt));
    QGPut(s->fa, l, QGAt(s->fa, l) + QGTimes(toLeft, load));
    QGPut(s->rb, l, QGSelect(live, e.rb + QGTimes(toRight, shunt), QGAt(s->rb, l)));
    QGPut(s->fb, l, QGSelect(live, e.fb + QGTimes(toRight, load), QGAt(s->fb, l)));
    if (!step.degree) s->lowestC[l] = QGMin(s->lowestC[l], QGLowerC(step.rows, l));
    s->growth[l] = QGMax(s->growth[l], QGSize(toRight));
  }
}

/* With u known at the first end, all that is behind a node comes to a shunt and a load there. A finished lane passes its far value on. */
QG_INLINE void Record(QGLanes *restrict s, Step step, PetscReal *restrict offset, PetscReal *restrict factor)
{
  QG_FOR_LANES(l) {
    const QGPort   e     = Next(s, step, l);
    const QGScalar shunt = QGAt(s->rb, l) + e.ra, load = QGAt(s->fb, l) + e.fa, d = QGInverse(e.g + shunt), toRight = QGTimes(e.g, d);
    const int      live = !step.masked || step.node < s->count[l];

    QGPut(offset, l, QGSelect(live, QGTimes(load, d), 0));
    QGPut(factor, l, QGSelect(live, toRight, 1));
    QGPut(s->rb, l, e.rb + QGTimes(toRight, shunt));
    QGPut(s->fb, l, e.fb + QGTimes(toRight, load));
  }
}

/* Asks for the memory that a node's values will go to. It arrives while the divisions run, and not while the values wait. */
QG_INLINE void Prefetch(const QGLanes *s, const QGRecovery *r, int node)
{
  enum { LINE = 64 / sizeof(QGScalar), SHARE = QG_LANES / LINE };

  for (int l = node % LINE * SHARE, end = PetscMin(l + SHARE, r->nlanes); l < end && node < s->shortest; l++)
    __builtin_prefetch(r->out[l] + node - 1, 1, 2);
}

/* Condenses or, given a recovery, records. */
QG_INLINE void Steps(QGLanes *restrict s, int done, int n, const QGFeed *feed, const int degree, const QGRecovery *r, const int records)
{
  for (int i = !done; i < n; i++) {
    const int    node = done + i;
    const size_t row  = (size_t)node * QG_ROW;
    Step         all  = {.fit = feed->fit, .node = node, .degree = degree}, some;

    if (!degree) all.rows = QGGaussRowsOf(&feed->blocks, i);
    some        = all;
    some.masked = 1;
    if (records) Prefetch(s, r, node);
    if (records && node < s->shortest) Record(s, all, r->offset + row, r->factor + row);
    else if (records) Record(s, some, r->offset + row, r->factor + row);
    else if (node < s->shortest) Extend(s, all);
    else Extend(s, some);
  }
}

static void SweepToPort(QGLanes *restrict s, int done, int n, const QGFeed *feed)
{
  if (!done) StartSweep(s, feed);
  if (!feed->fit) Steps(s, done, n, feed, 0, NULL, 0);
  else if (feed->fit->degree == 2) Steps(s, done, n, feed, 2, NULL, 0);
  else Steps(s, done, n, feed, 4, NULL, 0);
  QG_FOR_LANES(l) QGPut(s->g, l, QGFlush(QGAt(s->g, l)));
}

static void SweepForward(QGLanes *restrict s, int done, int n, const QGFeed *feed, const QGRecovery *r)
{
  if (!done) {
    StartSweep(s, feed);
    for (int l = 0; l < QG_LANES; l++) {
      QGPut(s->rb, l, QGAt(s->rb, l) + QGAt(s->g, l));
      QGPut(s->fb, l, QGAt(s->fb, l) + QGTimes(QGAt(s->g, l), r->ua[l]));
    }
  }
  if (!feed->fit) Steps(s, done, n, feed, 0, r, 1);
  else if (feed->fit->degree == 2) Steps(s, done, n, feed, 2, r, 1);
  else Steps(s, done, n, feed, 4, r, 1);
  /* Like QGFlush(), but a load may be as small as its units make it. */
  QG_FOR_LANES(l) QGPut(s->fb, l, QGSelect(QGSize(QGAt(s->fb, l)) < DBL_MIN, 0, QGAt(s->fb, l)));
}

#if defined(QG_COMPLEX)
QG_INLINE void Transpose(const PetscReal *restrict rows, QGScalar *const out[], int at)
{
  for (int l = 0; l < 4; l++)
    for (int i = 0; i < 4; i++) out[l][at + i] = QGAt(rows + i * QG_ROW, l);
}
#else
/* Four lanes of four rows become four runs along their edges. Compilers do not find these shuffles by themselves. */
QG_INLINE void Transpose(const PetscReal *restrict rows, PetscReal *const out[], int at)
{
  typedef PetscReal Four __attribute__((vector_size(32), aligned(8)));
  const Four        a = *(const Four *)rows, b = *(const Four *)(rows + QG_LANES), c = *(const Four *)(rows + 2 * QG_LANES),
             d      = *(const Four *)(rows + 3 * QG_LANES);
  const Four evenAB = {a[0], b[0], a[2], b[2]}, oddAB = {a[1], b[1], a[3], b[3]}, evenCD = {c[0], d[0], c[2], d[2]},
             oddCD = {c[1], d[1], c[3], d[3]};

  *(Four *)(out[0] + at) = (Four){evenAB[0], evenAB[1], evenCD[0], evenCD[1]};
  *(Four *)(out[1] + at) = (Four){oddAB[0], oddAB[1], oddCD[0], oddCD[1]};
  *(Four *)(out[2] + at) = (Four){evenAB[2], evenAB[3], evenCD[2], evenCD[3]};
  *(Four *)(out[3] + at) = (Four){oddAB[2], oddAB[3], oddCD[2], oddCD[3]};
}
#endif

/* The values are found a tile at a time, which stays in the first-level cache until they leave, a few lanes at a time. */
static void SweepBackward(const QGLanes *s, const QGRecovery *r)
{
  enum { TILE = 32 };
  _Alignas(64) PetscReal tile[TILE + 1][QG_ROW];

  for (int l = 0; l < QG_LANES; l++) QGPut(tile[0], l, r->ub[l]);
  for (int end = r->longest - 1, first; end > 0; end = first) {
    first = (end - 1) / TILE * TILE;
    memcpy(tile[end - first], tile[0], sizeof(tile[0]));
    for (int i = end - first - 1; i >= 0; i--) {
      const PetscReal *offset = r->offset + (size_t)(first + i + 1) * QG_ROW, *factor = r->factor + (size_t)(first + i + 1) * QG_ROW;

      QG_FOR_LANES(l) QGPut(tile[i], l, QGAt(offset, l) + QGTimes(QGAt(factor, l), QGAt(tile[i + 1], l)));
    }
    for (int group = 0; group < r->nlanes; group += 4) {
      QGScalar *const out[4] = {r->out[group], r->out[group + 1], r->out[group + 2], r->out[group + 3]};
      int             common = group + 4 <= r->nlanes ? end : first, i = first;

      for (int l = group; end >= s->shortest && l < group + 4; l++) common = PetscMin(common, (int)s->count[l] - 1);
      for (; i + 4 <= common; i += 4) Transpose(tile[i - first] + group, out, i);
      for (int l = group; i < end && l < PetscMin(group + 4, r->nlanes); l++)
        for (int k = i, last = PetscMin(end, (int)s->count[l] - 1); k < last; k++) out[l - group][k] = QGAt(tile[k - first], l);
    }
  }
}

/* Runs through the bits of the count. With constant coefficients a port is symmetric, so g, ra and fa describe it. */
static void CondenseByDoubling(QGLanes *restrict s, const QGFeed *feed)
{
  _Alignas(64) PetscReal g[QG_ROW], r[QG_ROW], f[QG_ROW], empty[QG_LANES], bit[QG_LANES], more[QG_LANES];
  unsigned               count[QG_LANES], any = 0;

  StartSweep(s, feed);
  memcpy(g, s->g, sizeof(g));
  memcpy(r, s->ra, sizeof(r));
  memcpy(f, s->fa, sizeof(f));
  QG_FOR_LANES(l) empty[l] = 1;
  for (int l = 0; l < QG_LANES; l++) any |= count[l] = (unsigned)(int)s->count[l];
  for (unsigned place = 1; place <= any; place *= 2) {
    QG_FOR_LANES(l) {
      bit[l]  = (int)(count[l] & place);
      more[l] = s->count[l] - 2.0 * place;
    }
    if (any & place)
      QG_FOR_LANES(l) {
        const QGScalar soFar = QGAt(s->g, l), ra = QGAt(s->ra, l), fa = QGAt(s->fa, l);
        const QGScalar shunt = ra + QGAt(r, l), multiplier = QGTimes(soFar, QGInverse(soFar + (QGAt(g, l) + shunt)));
        const int      take = (bit[l] > 0) & (empty[l] > 0), join = (bit[l] > 0) & (empty[l] == 0);

        QGPut(s->g, l, QGSelect(take, QGAt(g, l), QGSelect(join, QGTimes(multiplier, QGAt(g, l)), soFar)));
        QGPut(s->fa, l, QGSelect(take, QGAt(f, l), QGSelect(join, fa + QGTimes(multiplier, fa + QGAt(f, l)), fa)));
        QGPut(s->ra, l, QGSelect(take, QGAt(r, l), QGSelect(join, ra + QGTimes(multiplier, shunt), ra)));
        s->growth[l] = QGMax(s->growth[l], join ? QGSize(multiplier) : 0);
        empty[l]     = take ? 0 : empty[l];
      }
    if (place > any / 2) break;
    QG_FOR_LANES(l) {
      const QGScalar multiplier = QGTimes(QGAt(g, l), QGInverse(QGAt(g, l) + QGAt(r, l)));

      QGPut(g, l, QGFlush(QGTimes(0.5 * multiplier, QGAt(g, l))));
      QGPut(r, l, QGAt(r, l) + QGTimes(multiplier, QGAt(r, l)));
      QGPut(f, l, QGAt(f, l) + QGTimes(multiplier, QGAt(f, l)));
      s->growth[l] = QGMax(s->growth[l], more[l] >= 0 ? QGSize(multiplier) : 0);
    }
  }
  memcpy(s->rb, s->ra, sizeof(s->rb));
  memcpy(s->fb, s->fa, sizeof(s->fb));
}

const QGSweep QG_VARIANT(QGSweep) = {DivideLanes,   PlaceGaussPoints,   SweepToPort,  SweepForward,
                                     SweepBackward, CondenseByDoubling, CombineBlocks};
