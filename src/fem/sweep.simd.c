/* The star-mesh sweep, across edges. */
#include "fem/sweep.h"

#define INLINE static inline __attribute__((always_inline))

typedef struct {
  const PetscReal *c0, *c1, *p0, *p1, *f0, *f1;
} Rows;

INLINE Rows RowsOf(const QGBlock cpf[], int i)
{
  const PetscReal *c = cpf[0].values + 2 * i * cpf[0].stride, *p = cpf[1].values + 2 * i * cpf[1].stride,
                  *f = cpf[2].values + 2 * i * cpf[2].stride;

  return (Rows){c, c + cpf[0].stride, p, p + cpf[1].stride, f, f + cpf[2].stride};
}

INLINE QGPort Element(const QGLanes *s, Rows r, int l)
{
  return QGElementP1(0.5 * s->h[l], s->halfOverH[l], r.c0[l], r.c1[l], r.p0[l], r.p1[l], r.f0[l], r.f1[l]);
}

INLINE PetscReal Min(PetscReal a, PetscReal b)
{
  return a < b ? a : b;
}

INLINE PetscReal Max(PetscReal a, PetscReal b)
{
  return a > b ? a : b;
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
      const PetscReal element = s->first[l] + Min(step, s->count[l] - 1);

      x[l]            = (element + QG_GAUSS_LOW) * s->h[l];
      x[QG_LANES + l] = (element + QG_GAUSS_HIGH) * s->h[l];
    }
  }
}

static void Flush(QGLanes *s)
{
  QG_FOR_LANES(l) s->g[l] = QGFlush(s->g[l]);
}

static void Start(QGLanes *restrict s, Rows r)
{
  QG_FOR_LANES(l) {
    const QGPort e = Element(s, r, l);

    s->g[l] = e.g, s->ra[l] = e.ra, s->rb[l] = e.rb, s->fa[l] = e.fa, s->fb[l] = e.fb;
    s->lowestC[l] = Min(r.c0[l], r.c1[l]);
    s->growth[l]  = 0;
  }
}

/* QGPortJoin() of each lane with its next element. `masked` is a constant, and leaves finished lanes as they are. */
INLINE void Extend(QGLanes *restrict s, Rows r, PetscReal step, const int masked)
{
  QG_FOR_LANES(l) {
    const QGPort    e     = Element(s, r, l);
    const PetscReal shunt = s->rb[l] + e.ra, load = s->fb[l] + e.fa, d = 1 / (s->g[l] + (e.g + shunt));
    const int       live   = !masked || step < s->count[l];
    const PetscReal toLeft = live ? s->g[l] * d : 0, toRight = live ? e.g * d : 1;

    s->g[l] *= toRight;
    s->ra[l] += toLeft * shunt;
    s->fa[l] += toLeft * load;
    s->rb[l]      = live ? e.rb + toRight * shunt : s->rb[l];
    s->fb[l]      = live ? e.fb + toRight * load : s->fb[l];
    s->lowestC[l] = Min(s->lowestC[l], Min(r.c0[l], r.c1[l]));
    s->growth[l]  = Max(s->growth[l], fabs(toRight));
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
    const QGPort    e     = Element(s, r, l);
    const PetscReal shunt = s->rb[l] + e.ra, load = s->fb[l] + e.fa, d = 1 / (s->g[l] + (e.g + shunt)), toRight = e.g * d;
    const int       live = !masked || step < s->count[l];

    offset[l] = live ? (s->g[l] * s->ra[l] + load) * d : 0;
    factor[l] = live ? toRight : 1;
    s->g[l] *= toRight;
    s->rb[l] = e.rb + toRight * shunt;
    s->fb[l] = e.fb + toRight * load;
  }
}

static void Forward(QGLanes *restrict s, int done, int n, const QGBlock cpf[], PetscReal offset[], PetscReal factor[])
{
  for (int i = 0; i < n; i++) {
    const Rows   r    = RowsOf(cpf, i);
    const size_t node = (size_t)(done + i) * QG_LANES;

    if (done + i == 0) {
      QG_FOR_LANES(l) {
        const QGPort e = Element(s, r, l);

        s->g[l] = e.g, s->rb[l] = e.rb, s->fb[l] = e.fb;
      }
    } else if (done + i < s->shortest) Record(s, r, 0, 0, offset + node, factor + node);
    else Record(s, r, done + i, 1, offset + node, factor + node);
  }
  Flush(s);
}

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

/* The values replace the offsets. They then leave a few lanes at a time and forwards, which the processor's prefetcher can follow. */
static void Backward(const QGLanes *s, int longest, int nlanes, PetscReal *restrict offset, const PetscReal *restrict factor,
                     PetscReal *const out[])
{
  enum { TILE = 128 };
  _Alignas(64) PetscReal u[QG_LANES];

  QG_FOR_LANES(l) u[l] = s->rb[l];
  for (int end = longest - 1, first; end > 0; end = first) {
    PetscReal *value = offset + QG_LANES; /* of interior node 0 */

    first = (end - 1) / TILE * TILE;
    for (int i = end - 1; i >= first; i--) {
      const size_t node = (size_t)(i + 1) * QG_LANES;

      QG_FOR_LANES(l) offset[node + l] = u[l] = offset[node + l] + factor[node + l] * u[l];
    }
    for (int group = 0; group < nlanes; group += 4) {
      int common = group + 4 <= nlanes ? end : first, i = first;

      for (int l = group; l < group + 4; l++) common = PetscMin(common, (int)s->count[l] - 1);
      for (; i + 4 <= common; i += 4) Transpose(value + (size_t)i * QG_LANES + group, out + group, i);
      for (int l = group; l < PetscMin(group + 4, nlanes); l++)
        for (int k = i, last = PetscMin(end, (int)s->count[l] - 1); k < last; k++) out[l][k] = value[(size_t)k * QG_LANES + l];
    }
  }
}

/* Runs through the bits of the count. With constant coefficients a port is symmetric, so g, ra and fa describe it. */
static void Doubling(QGLanes *restrict s, const QGBlock cpf[])
{
  _Alignas(64) PetscReal g[QG_LANES], r[QG_LANES], f[QG_LANES], empty[QG_LANES], bit[QG_LANES], more[QG_LANES];
  unsigned               count[QG_LANES], any = 0;

  Start(s, RowsOf(cpf, 0));
  QG_FOR_LANES(l) g[l] = s->g[l], r[l] = s->ra[l], f[l] = s->fa[l], empty[l] = 1;
  for (int l = 0; l < QG_LANES; l++) any |= count[l] = (unsigned)(int)s->count[l];
  for (unsigned place = 1; place <= any; place *= 2) {
    QG_FOR_LANES(l) bit[l] = (int)(count[l] & place), more[l] = s->count[l] - 2.0 * place;
    if (any & place)
      QG_FOR_LANES(l) {
        const PetscReal shunt = s->ra[l] + r[l], share = s->g[l] / (s->g[l] + (g[l] + shunt));
        const int       take = (bit[l] > 0) & (empty[l] > 0), join = (bit[l] > 0) & (empty[l] == 0);

        s->g[l]      = take ? g[l] : join ? share * g[l] : s->g[l];
        s->fa[l]     = take ? f[l] : join ? s->fa[l] + share * (s->fa[l] + f[l]) : s->fa[l];
        s->ra[l]     = take ? r[l] : join ? s->ra[l] + share * shunt : s->ra[l];
        s->growth[l] = Max(s->growth[l], join ? fabs(share) : 0);
        empty[l]     = take ? 0 : empty[l];
      }
    if (place > any / 2) break;
    QG_FOR_LANES(l) {
      const PetscReal share = g[l] / (g[l] + r[l]);

      g[l] = QGFlush(0.5 * share * g[l]);
      r[l] += share * r[l];
      f[l] += share * f[l];
      s->growth[l] = Max(s->growth[l], more[l] >= 0 ? fabs(share) : 0);
    }
  }
  QG_FOR_LANES(l) s->rb[l] = s->ra[l], s->fb[l] = s->fa[l];
}

/* A step up from 0 bends by no more than its height, and costs only a part of one element. */
static void ProbeCurvature(QGBlock v, PetscBool pooled, PetscReal *restrict curved)
{
  _Alignas(64) PetscReal size[QG_LANES], bend[QG_LANES];
  PetscReal              largest = 0;

  QG_FOR_LANES(l) size[l] = bend[l] = 0;
  for (const PetscReal *a = v.values; a < v.values + 6 * QG_LANES; a += 3 * QG_LANES) {
    QG_FOR_LANES(l) {
      size[l] = Max(Max(size[l], fabs(a[l])), Max(fabs(a[QG_LANES + l]), fabs(a[2 * QG_LANES + l])));
      bend[l] = Max(bend[l], fabs(a[l] - 2 * a[QG_LANES + l] + a[2 * QG_LANES + l]));
    }
  }
  for (int l = 0; pooled && l < QG_LANES; l++) largest = Max(largest, size[l]);
  QG_FOR_LANES(l) curved[l] = Max(curved[l], bend[l] - 1.2 * Max(size[l], largest));
}

static void Probe(const PetscReal x[], const PetscReal h[], const QGBlock cpf[], PetscBool pooled, QGProbes *restrict s)
{
  int any = 0;

  QG_FOR_LANES(l) s->highestRate[l] = s->lowestRate[l] = s->steep[l] = s->curved[l] = 0, s->negative[l] = -1;
  for (int k = 0; k < 2; k++, x += 3 * QG_LANES, h += QG_LANES) {
    const PetscReal *c0 = cpf[0].values + 3 * k * cpf[0].stride, *c1 = c0 + cpf[0].stride, *c2 = c1 + cpf[0].stride;
    const PetscReal *p = cpf[1].values + (3 * k + 1) * cpf[1].stride;

    QG_FOR_LANES(l) {
      const PetscReal rate = p[l] * h[l] * h[l] / c1[l], low = Min(c1[l], Min(c0[l], c2[l])), high = Max(c1[l], Max(c0[l], c2[l]));

      s->highestRate[l] = Max(s->highestRate[l], rate);
      s->lowestRate[l]  = Min(s->lowestRate[l], rate);
      s->steep[l]       = Max(s->steep[l], high - 4 * low);
      s->negative[l]    = c0[l] < 0 ? x[l] : c2[l] < 0 ? x[2 * QG_LANES + l] : s->negative[l];
    }
  }
  for (int k = 1; k < 3; k++)
    if (cpf[k].stride) ProbeCurvature(cpf[k], pooled, s->curved);
  for (int l = 0; l < QG_LANES; l++) any |= (s->highestRate[l] > 1) | (s->lowestRate[l] < 0) | (s->steep[l] > 0) | (s->curved[l] > 0);
  s->any = (PetscBool)any;
}

const QGSweep QG_VARIANT(QGSweep) = {Divide, Points, Condense, Forward, Backward, Doubling, Probe};
