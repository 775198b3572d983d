#include "sys/compose.h"

typedef struct {
  void *data;
  PetscErrorCode (*destroy)(void *data);
} Holder;

static PetscErrorCode DestroyHolder(QGContainerArgument argument)
{
  Holder *holder = QGContainerPointer(argument);

  PetscFunctionBegin;
  PetscCall(holder->destroy(holder->data));
  PetscCall(PetscFree(holder));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes over the data, in place of any that had this name. */
PetscErrorCode QGComposeData(PetscObject object, const char name[], void *data, PetscErrorCode (*destroy)(void *data))
{
  PetscContainer container;
  Holder        *holder;

  PetscFunctionBegin;
  PetscCall(PetscNew(&holder));
  *holder = (Holder){data, destroy};
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
  PetscCall(PetscContainerSetPointer(container, holder));
  PetscCall(QGContainerSetDestroy(container, DestroyHolder));
  PetscCall(PetscObjectCompose(object, name, (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the pointer at `address` to the data, or to NULL if there are none. */
PetscErrorCode QGQueryData(PetscObject object, const char name[], void *address)
{
  PetscContainer container;
  Holder        *holder = NULL;
  void          *data;

  PetscFunctionBegin;
  PetscCall(PetscObjectQuery(object, name, (PetscObject *)&container));
  if (container) PetscCall(PetscContainerGetPointer(container, (void **)&holder));
  data = holder ? holder->data : NULL;
  memcpy(address, &data, sizeof(data));
  PetscFunctionReturn(PETSC_SUCCESS);
}
