/* The blocks that have been announced, one after another, and what the callbacks give on them. */
#include "edge/lookahead.h"

#define POINTS (QG_AHEAD_ROWS * QG_LANES)

typedef struct {
  PetscInt edge[QG_LANES];
  int      firstRow, rows;
} Announcement;

struct _n_QGLookahead {
  int              nblocks, rows;
  int              next; /* the block after the last one that was found */
  Announcement     block[QG_AHEAD_BLOCKS];
  const QGFormula *evaluated[QG_COEFFICIENTS]; /* whose values are held; NULL for none */
  PetscInt         number[POINTS];             /* of the edge of each point */
  PetscReal       *x, *value[QG_COEFFICIENTS];
  PetscReal        storage[(1 + QG_COEFFICIENTS) * POINTS + 8];
};

static void ForgetBlocks(QGLookahead ahead)
{
  ahead->nblocks = 0;
  ahead->rows    = 0;
  ahead->next    = 0;
  for (int k = 0; k < QG_COEFFICIENTS; k++) ahead->evaluated[k] = NULL;
}

static PetscErrorCode CreateLookahead(QGLookahead *ahead)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1(1, ahead));
  (*ahead)->x = QGCacheAligned((*ahead)->storage);
  for (int k = 0; k < QG_COEFFICIENTS; k++) (*ahead)->value[k] = (*ahead)->x + (1 + k) * POINTS;
  ForgetBlocks(*ahead);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Adds a block on these local edges, whose numbers are in id[], and gives the place where the caller must put its points. The earlier
  blocks are forgotten if one of them has been sampled, or if there is no room.
*/
PetscErrorCode QGLookaheadAnnounce(QGLookahead *ahead, const PetscInt id[], const PetscInt edge[], int rows, PetscReal *x[])
{
  PetscInt      number[QG_LANES];
  Announcement *block;
  QGLookahead   a;

  PetscFunctionBegin;
  if (!*ahead) PetscCall(CreateLookahead(ahead));
  a = *ahead;
  if (a->next || a->nblocks == QG_AHEAD_BLOCKS || a->rows + rows > QG_AHEAD_ROWS) ForgetBlocks(a);
  block           = &a->block[a->nblocks++];
  block->firstRow = a->rows;
  block->rows     = rows;
  memcpy(block->edge, edge, sizeof(block->edge));
  for (int l = 0; l < QG_LANES; l++) number[l] = id[edge[l]];
  for (int row = a->rows; row < a->rows + rows; row++) memcpy(a->number + row * QG_LANES, number, sizeof(number));
  *x = a->x + a->rows * QG_LANES;
  a->rows += rows;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first row of the announced block that has these points on the edges to which `sampler` is bound, or -1. Blocks may be skipped. */
int QGLookaheadFind(QGLookahead ahead, const QGSampler *sampler, int rows, const PetscReal x[])
{
  for (int i = ahead->next; i < ahead->nblocks; i++) {
    const Announcement *block = &ahead->block[i];

    if (block->rows != rows || memcmp(block->edge, sampler->edge, sizeof(block->edge)) != 0) continue;
    /* NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): the points are to be the same bit for bit */
    if (memcmp(ahead->x + block->firstRow * QG_LANES, x, (size_t)rows * QG_LANES * sizeof(*x)) != 0) continue;
    ahead->next = i + 1;
    return block->firstRow;
  }
  return -1;
}

/* Like QGSamplerRun() for a callback, on a block that was found. */
QGBlock QGLookaheadValues(QGLookahead ahead, QGCoefficient which, QGSampler *sampler, int firstRow)
{
  if (ahead->evaluated[which] != sampler->formula)
    QGSamplerCall(sampler, ahead->rows * QG_LANES, ahead->number, ahead->x, ahead->value[which]);
  ahead->evaluated[which] = sampler->formula;
  return (QGBlock){ahead->value[which] + firstRow * QG_LANES, QG_LANES};
}
