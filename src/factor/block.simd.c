/* The lanes are the columns of the later supernode, so each multiplier is read once for all of them. */
#include "factor/block.h"

/* gcc does not vectorise a loop over so few lanes by itself. */
#if defined(__AVX512F__)
  #define WIDTH (4 * QG_PARTS)
#elif defined(__AVX__)
  #define WIDTH 4
#else
  #define WIDTH 2
#endif
typedef PetscReal Lanes __attribute__((vector_size(WIDTH * sizeof(PetscReal)), aligned(sizeof(PetscReal)), may_alias));

enum { NLANES = QG_PARTS * QG_SUPERNODE, NVECTORS = NLANES / WIDTH };

/* The real part of a multiplier scales a weight, and its imaginary part scales i times that weight. */
QG_INLINE void AddColumns(int ncolumns, const QGBlockUpdate *restrict update, const PetscInt *restrict position,
                          QGSupernodeRow *restrict sum)
{
  const PetscInt *const row   = update->row;
  const size_t          nrows = update->nrows;
  const PetscReal      *multiplier[QG_SUPERNODE];
  Lanes                 weight[QG_SUPERNODE][QG_PARTS][NVECTORS];

  QG_UNROLL for (int b = 0; b < ncolumns; b++)
  {
    QGSupernodeRow turned;

    multiplier[b] = (const PetscReal *)update->multiplier[b];
    memcpy(weight[b][0], &update->weight[b], sizeof(QGSupernodeRow));
    if (QG_PARTS == 1) continue;
    for (int l = 0; l < QG_SUPERNODE; l++) {
      turned.part[0][l]            = -update->weight[b].part[QG_PARTS - 1][l];
      turned.part[QG_PARTS - 1][l] = update->weight[b].part[0][l];
    }
    memcpy(weight[b][QG_PARTS - 1], &turned, sizeof(turned));
  }
  for (size_t k = 0; k < nrows; k++) {
    Lanes *to = (Lanes *)(sum + position[row[k]]);

    QG_UNROLL for (int v = 0; v < NVECTORS; v++)
    {
      Lanes total = to[v];

      QG_UNROLL for (int b = 0; b < ncolumns; b++)
      {
        QG_UNROLL for (int part = 0; part < QG_PARTS; part++) total += multiplier[b][QG_PARTS * k + (size_t)part] * weight[b][part][v];
      }
      to[v] = total;
    }
  }
}

void QG_VARIANT(QGAddBlock)(const QGBlockUpdate *update, const PetscInt position[], QGSupernodeRow sum[])
{
  if (update->ncolumns == 1) AddColumns(1, update, position, sum);
  else AddColumns(QG_SUPERNODE, update, position, sum);
}
