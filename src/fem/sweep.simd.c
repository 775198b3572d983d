/* The star-mesh sweep, across edges. */
#include "fem/sweep.h"

#define INLINE static inline __attribute__((always_inline))

/* The two Gauss points of an element, in each block. */
typedef struct {
  const PetscReal *c[2], *p[QG_PARTS][2], *f[QG_PARTS][2];
} Rows;

INLINE Rows RowsOf(const QGBlock cpf[], int i)
{
  Rows r;

  for (int q = 0; q < 2; q++) {
    r.c[q] = cpf[0].values + (2 * i + q) * cpf[0].stride;
    for (int part = 0; part < QG_PARTS; part++) {
      r.p[part][q] = cpf[1 + 2 * part].values + (2 * i + q) * cpf[1 + 2 * part].stride;
      r.f[part][q] = cpf[2 + 2 * part].values + (2 * i + q) * cpf[2 + 2 * part].stride;
    }
  }
  return r;
}

#define VALUE(v, q) QGMake((v)[0][q][l], (v)[QG_PARTS - 1][q][l])

INLINE QGPort Element(const QGLanes *s, Rows r, int l)
{
  return QGElementP1(0.5 * s->h[l], s->halfOverH[l], r.c[0][l], r.c[1][l], VALUE(r.p, 0), VALUE(r.p, 1), VALUE(r.f, 0), VALUE(r.f, 1));
}

static void Divide(QGLanes *restrict s, const PetscReal *restrict from, const PetscReal *restrict to, int count)
{
  s->shortest = count;
  QG_FOR_LANES(l) {
    s->h[l]         = (to[l] - from[l]) / count;
    s->halfOverH[l] = 0.5 / s->h[l];
    s->first[l]     = 2 * from[l] * s->halfOverH[l];
    s->count[l]     = count;
  }
}

static void Points(const QGLanes *restrict s, int done, int n, PetscReal *restrict x)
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

static QGBlock Combine(int rows, QGBlock a, PetscReal factor, QGBlock m, QGBlock b, PetscReal *restrict out)
{
  const QGBlock sum = {out, a.stride | m.stride | b.stride};

  for (int i = 0; i < (sum.stride ? rows : 1); i++, out += QG_LANES, a.values += a.stride, m.values += m.stride, b.values += b.stride)
    QG_FOR_LANES(l) out[l] = a.values[l] + factor * m.values[l] * b.values[l] + (m.values[l] > 0 ? 0 : NAN);
  return sum;
}

static void Flush(QGLanes *s)
{
  QG_FOR_LANES(l) QGPut(s->g, l, QGFlush(QGAt(s->g, l)));
}

static void Start(QGLanes *restrict s, Rows r)
{
  QG_FOR_LANES(l) {
    const QGPort e = Element(s, r, l);

    QGPut(s->g, l, e.g), QGPut(s->ra, l, e.ra), QGPut(s->rb, l, e.rb), QGPut(s->fa, l, e.fa), QGPut(s->fb, l, e.fb);
    s->lowestC[l] = QGMin(r.c[0][l], r.c[1][l]);
    s->growth[l]  = 0;
  }
}

/* QGPortJoin() of each lane with its next element. `masked` is a constant, and leaves finished lanes as they are. */
INLINE void Extend(QGLanes *restrict s, Rows r, PetscReal step, const int masked)
{
  QG_FOR_LANES(l) {
    const QGPort   e = Element(s, r, l);
    const QGScalar g = QGAt(s->g, l), shunt = QGAt(s->rb, l) + e.ra, load = QGAt(s->fb, l) + e.fa, d = QGInverse(g + (e.g + shunt));
    const int      live   = !masked || step < s->count[l];
    const QGScalar toLeft = QGSelect(live, g * d, 0), toRight = QGSelect(live, e.g * d, 1);

    QGPut(s->g, l, g * toRight);
    QGPut(s->ra, l, QGAt(s->ra, l) + toLeft * shunt);
    QGPut(s->fa, l, QGAt(s->fa, l) + toLeft * load);
    QGPut(s->rb, l, QGSelect(live, e.rb + toRight * shunt, QGAt(s->rb, l)));
    QGPut(s->fb, l, QGSelect(live, e.fb + toRight * load, QGAt(s->fb, l)));
    s->lowestC[l] = QGMin(s->lowestC[l], QGMin(r.c[0][l], r.c[1][l]));
    s->growth[l]  = QGMax(s->growth[l], QGSize(toRight));
  }
}

static void Condense(QGLanes *restrict s, int done, int n, const QGBlock cpf[])
{
  for (int i = 0; i < n; i++) {
    if (done + i == 0) Start(s, RowsOf(cpf, i));
    else if (done + i < s->shortest) Extend(s, RowsOf(cpf, i), 0, 0);
    else Extend(s, RowsOf(cpf, i), done + i, 1);
  }
  Flush(s);
}

/* A finished lane passes its far value through unchanged. */
INLINE void Record(QGLanes *restrict s, Rows r, PetscReal step, const int masked, PetscReal *restrict offset, PetscReal *restrict factor)
{
  QG_FOR_LANES(l) {
    const QGPort   e = Element(s, r, l);
    const QGScalar g = QGAt(s->g, l), shunt = QGAt(s->rb, l) + e.ra, load = QGAt(s->fb, l) + e.fa;
    const QGScalar d = QGInverse(g + (e.g + shunt)), toRight = e.g * d;
    const int      live = !masked || step < s->count[l];

    QGPut(offset, l, QGSelect(live, (g * QGAt(s->ra, l) + load) * d, 0));
    QGPut(factor, l, QGSelect(live, toRight, 1));
    QGPut(s->g, l, g * toRight);
    QGPut(s->rb, l, e.rb + toRight * shunt);
    QGPut(s->fb, l, e.fb + toRight * load);
  }
}

static void Forward(QGLanes *restrict s, int done, int n, const QGBlock cpf[], PetscReal offset[], PetscReal factor[])
{
  for (int i = 0; i < n; i++) {
    const Rows   r    = RowsOf(cpf, i);
    const size_t node = (size_t)(done + i) * QG_ROW;

    if (done + i == 0) {
      QG_FOR_LANES(l) {
        const QGPort e = Element(s, r, l);

        QGPut(s->g, l, e.g), QGPut(s->rb, l, e.rb), QGPut(s->fb, l, e.fb);
      }
    } else if (done + i < s->shortest) Record(s, r, 0, 0, offset + node, factor + node);
    else Record(s, r, done + i, 1, offset + node, factor + node);
  }
  Flush(s);
}

#if defined(QG_COMPLEX)
INLINE void Transpose(const PetscReal *restrict rows, QGScalar *const out[], int at)
{
  for (int l = 0; l < 4; l++)
    for (int i = 0; i < 4; i++) out[l][at + i] = QGAt(rows + i * QG_ROW, l);
}
#else
/* Four lanes of four rows become four runs along their edges. Compilers do not find these shuffles by themselves. */
INLINE void Transpose(const PetscReal *restrict rows, PetscReal *const out[], int at)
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

/* The values replace the offsets. They then leave a few lanes at a time and forwards, which the processor's prefetcher can follow. */
static void Backward(const QGLanes *s, int longest, int nlanes, PetscReal *restrict offset, const PetscReal *restrict factor,
                     QGScalar *const out[])
{
  enum { TILE = 128 };
  _Alignas(64) PetscReal u[QG_ROW];

  memcpy(u, s->rb, sizeof(u));
  for (int end = longest - 1, first; end > 0; end = first) {
    PetscReal *value = offset + QG_ROW; /* of interior node 0 */

    first = (end - 1) / TILE * TILE;
    for (int i = end - 1; i >= first; i--) {
      const size_t node = (size_t)(i + 1) * QG_ROW;

      QG_FOR_LANES(l) {
        const QGScalar here = QGAt(offset + node, l) + QGAt(factor + node, l) * QGAt(u, l);

        QGPut(offset + node, l, here), QGPut(u, l, here);
      }
    }
    for (int group = 0; group < nlanes; group += 4) {
      int common = group + 4 <= nlanes ? end : first, i = first;

      for (int l = group; l < group + 4; l++) common = PetscMin(common, (int)s->count[l] - 1);
      for (; i + 4 <= common; i += 4) Transpose(value + (size_t)i * QG_ROW + group, out + group, i);
      for (int l = group; l < PetscMin(group + 4, nlanes); l++)
        for (int k = i, last = PetscMin(end, (int)s->count[l] - 1); k < last; k++) out[l][k] = QGAt(value + (size_t)k * QG_ROW, l);
    }
  }
}

/* Runs through the bits of the count. With constant coefficients a port is symmetric, so g, ra and fa describe it. */
static void Doubling(QGLanes *restrict s, const QGBlock cpf[])
{
  _Alignas(64) PetscReal g[QG_ROW], r[QG_ROW], f[QG_ROW], empty[QG_LANES], bit[QG_LANES], more[QG_LANES];
  unsigned               count[QG_LANES], any = 0;

  Start(s, RowsOf(cpf, 0));
  memcpy(g, s->g, sizeof(g)), memcpy(r, s->ra, sizeof(r)), memcpy(f, s->fa, sizeof(f));
  QG_FOR_LANES(l) empty[l] = 1;
  for (int l = 0; l < QG_LANES; l++) any |= count[l] = (unsigned)(int)s->count[l];
  for (unsigned place = 1; place <= any; place *= 2) {
    QG_FOR_LANES(l) bit[l] = (int)(count[l] & place), more[l] = s->count[l] - 2.0 * place;
    if (any & place)
      QG_FOR_LANES(l) {
        const QGScalar soFar = QGAt(s->g, l), ra = QGAt(s->ra, l), fa = QGAt(s->fa, l);
        const QGScalar shunt = ra + QGAt(r, l), share = soFar * QGInverse(soFar + (QGAt(g, l) + shunt));
        const int      take = (bit[l] > 0) & (empty[l] > 0), join = (bit[l] > 0) & (empty[l] == 0);

        QGPut(s->g, l, QGSelect(take, QGAt(g, l), QGSelect(join, share * QGAt(g, l), soFar)));
        QGPut(s->fa, l, QGSelect(take, QGAt(f, l), QGSelect(join, fa + share * (fa + QGAt(f, l)), fa)));
        QGPut(s->ra, l, QGSelect(take, QGAt(r, l), QGSelect(join, ra + share * shunt, ra)));
        s->growth[l] = QGMax(s->growth[l], join ? QGSize(share) : 0);
        empty[l]     = take ? 0 : empty[l];
      }
    if (place > any / 2) break;
    QG_FOR_LANES(l) {
      const QGScalar share = QGAt(g, l) * QGInverse(QGAt(g, l) + QGAt(r, l));

      QGPut(g, l, QGFlush(0.5 * share * QGAt(g, l)));
      QGPut(r, l, QGAt(r, l) + share * QGAt(r, l));
      QGPut(f, l, QGAt(f, l) + share * QGAt(f, l));
      s->growth[l] = QGMax(s->growth[l], more[l] >= 0 ? QGSize(share) : 0);
    }
  }
  memcpy(s->rb, s->ra, sizeof(s->rb)), memcpy(s->fb, s->fa, sizeof(s->fb));
}

const QGSweep QG_VARIANT(QGSweep) = {Divide, Points, Condense, Forward, Backward, Doubling, Combine};
