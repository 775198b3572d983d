#include "io/archive.h"
#include "saved.h"
#include "sys/util.h"

enum { HEAD = 3, ENTRY = 16, ROWS = 2, EXTRA = 3 }; /* in words, as docs/saved.md has them */

/* Puts the checksum of some words after them, if the file reaches that far. */
static PetscBool Seal(uint8_t bytes[], uint64_t nwords, uint64_t first, uint64_t count)
{
  uint64_t sum = 0;

  if (count >= nwords - first) return PETSC_FALSE;
  for (uint64_t i = first; i < first + count; i++) sum += QGMix(QGReadWord(bytes + 8 * i) + (i + 1) * 0x9e3779b97f4a7c15ULL);
  QGWriteWord(sum, bytes + 8 * (first + count));
  return PETSC_TRUE;
}

/* Hardly any mutation would get past the checksums otherwise. */
static void MendChecksums(uint8_t bytes[], uint64_t nwords)
{
  const uint64_t ncolumns = nwords >= HEAD ? QGReadWord(bytes + 8 * (HEAD - 1)) : nwords;
  uint64_t       next     = HEAD + ENTRY * ncolumns + 1;

  if (ncolumns >= nwords || !Seal(bytes, nwords, 0, next - 1)) return;
  for (const uint8_t *entry = bytes + 8 * HEAD; entry < bytes + 8 * (HEAD + ENTRY * ncolumns); entry += 8 * ENTRY) {
    const uint64_t count = QGReadWord(entry + 8 * ROWS) + QGReadWord(entry + 8 * EXTRA);

    if (!Seal(bytes, nwords, next, count)) return;
    next += count + 1;
  }
}

/* Only the writers look at the shapes, the names and the features. */
static PetscErrorCode WriteOnes(QGraph graph, const char path[])
{
  PetscErrorCode failure;
  Mat            S;
  Vec            u, full = NULL;

  PetscFunctionBeginUser;
  PetscCall(MatCreateQGSchur(graph, &S));
  PetscCall(MatCreateVecs(S, &u, NULL));
  PetscCall(MatDestroy(&S));
  PetscCall(VecSet(u, 1));
  failure = QGraphRecover(graph, u, &full);
  if (!failure) failure = QGraphWriteSolution(graph, path, full);
  PetscCall(VecDestroy(&full));
  PetscCall(VecDestroy(&u));
  PetscFunctionReturn(failure);
}

/* Through files whose names start with `scratch`. The bytes beyond the last whole word choose the output, or keep the checksums. */
PetscErrorCode LoadSaved(QGraph graph, const char scratch[], uint8_t bytes[], size_t size)
{
  const char *const outputs[8] = {"geojson", "csv", "svg", "vtu"};
  char              path[PETSC_MAX_PATH_LEN];
  PetscViewer       viewer;
  PetscErrorCode    failure;
  FILE             *file;

  PetscFunctionBeginUser;
  if (size % 8 < 7) MendChecksums(bytes, size / 8);
  (void)snprintf(path, sizeof(path), "%s.qg", scratch);
  file = fopen(path, "wb");
  if (!file || fwrite(bytes, 1, size, file) != size || fclose(file)) abort();
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_SELF, path, FILE_MODE_READ, &viewer));
  failure = QGraphLoadFromViewer(graph, viewer);
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(failure);
  for (int k = 0; size / 8 % 2 && k < 3; k++) PetscCall(QGraphSetCoefficient(graph, (QGCoefficient)k, 1));
  if (!outputs[size % 8]) PetscFunctionReturn(QGraphSave(graph, path));
  (void)snprintf(path, sizeof(path), "%s.%s", scratch, outputs[size % 8]);
  PetscCall(WriteOnes(graph, path));
  PetscFunctionReturn(PETSC_SUCCESS);
}
