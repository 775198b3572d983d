#include "io/filestate.h"

static PetscErrorCode FileStateChanged(void *data, int what, PetscInt edge)
{
  QGFileState *state = data;

  PetscFunctionBegin;
  (void)edge;
  if (!(what & QG_INPUT)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QGLayerReset(&state->input.layer));
  PetscCall(QGNamesReset(&state->input.ids));
  PetscCall(QGNamesReset(&state->input.labels));
  PetscCall(QGFrameReset(&state->packed));
  PetscCall(PetscMemzero(&state->input, sizeof(state->input)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FileStateReset(void *data)
{
  QGFileState *state = data;

  PetscFunctionBegin;
  PetscCall(FileStateChanged(state, QG_INPUT, QG_NO_EDGE));
  PetscCall(PetscFree(state->columns));
  PetscCall(PetscFree(state->where));
  PetscCall(PetscFree(state->layerName));
  PetscCall(PetscFree(state->pointLayer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QGraphGetFileState(QGraph graph, QGFileState **state)
{
  static const QGAttachmentType type = {sizeof(QGFileState), FileStateChanged, FileStateReset};

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCall(QGraphGetAttachment(graph, &type, state));
  PetscFunctionReturn(PETSC_SUCCESS);
}
