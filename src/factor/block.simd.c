/* The lanes are the columns of the later supernode, so each multiplier is read once for all of them. */
#include "factor/block.h"

/* gcc does not vectorise a loop over so few lanes by itself. */
#if defined(__AVX__)
  #define WIDTH 4
#else
  #define WIDTH 2
#endif
typedef PetscReal Lanes __attribute__((vector_size(WIDTH * sizeof(PetscReal)), aligned(sizeof(PetscReal)), may_alias));

enum { RE = 0, IM = QG_PARTS - 1 };

QG_INLINE void AddColumns(int ncolumns, const QGBlockUpdate *restrict update, const PetscInt *restrict position,
                          QGSupernodeRow *restrict sum)
{
  const PetscInt *const row   = update->row;
  const size_t          nrows = update->nrows;
  const PetscReal      *multiplier[QG_SUPERNODE];

  QG_UNROLL for (int b = 0; b < ncolumns; b++) multiplier[b] = (const PetscReal *)update->multiplier[b];
  for (int l = 0; l < QG_SUPERNODE; l += WIDTH) {
    Lanes weight[QG_SUPERNODE][2];

    QG_UNROLL for (int b = 0; b < 2 * ncolumns; b++) weight[b / 2][b % 2] = *(const Lanes *)&update->weight[b / 2].part[b % 2 * IM][l];
    for (size_t k = 0; k < nrows; k++) {
      QGSupernodeRow *to = sum + position[row[k]];
      Lanes           re = *(Lanes *)&to->part[RE][l], im = {0};

      QG_UNROLL for (int b = 0; b < ncolumns; b++)
      {
        const PetscReal *m = multiplier[b] + QG_PARTS * k;

        re += m[RE] * weight[b][0];
        if (QG_PARTS == 1) continue;
        re -= m[IM] * weight[b][1];
        im += m[RE] * weight[b][1];
        im += m[IM] * weight[b][0];
      }
      if (QG_PARTS == 2) *(Lanes *)&to->part[IM][l] += im;
      *(Lanes *)&to->part[RE][l] = re;
    }
  }
}

void QG_VARIANT(QGAddBlock)(const QGBlockUpdate *update, const PetscInt position[], QGSupernodeRow sum[])
{
  if (update->ncolumns == 1) AddColumns(1, update, position, sum);
  else AddColumns(QG_SUPERNODE, update, position, sum);
}
