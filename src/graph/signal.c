#include "graph/signal.h"

#define LARGEST 1e100 /* time, value and slope, so that their products are in range */

static PetscErrorCode ResetSignal(void *state)
{
  QGSignal *signal = state;

  PetscFunctionBegin;
  PetscCall(PetscFree2(signal->time, signal->value));
  signal->n = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const QGAttachmentType signalType = {sizeof(QGSignal), NULL, ResetSignal};

PetscErrorCode QGraphFindSignal(QGraph graph, const QGSignal **signal)
{
  return QGraphGetAttachment(graph, &signalType, signal);
}

/* What is wrong with sample i, or NULL. */
const char *QGSignalFault(PetscInt i, const PetscReal time[], const PetscReal value[])
{
  if (!(fabs(time[i]) < LARGEST)) return "the time is not a finite number below 1e100";
  if (!(fabs(value[i]) < LARGEST)) return "the value is not a finite number below 1e100";
  if (i && time[i] < time[i - 1]) return "the time goes backwards; sort the samples by time";
  if (i && time[i] > time[i - 1] && !(fabs(value[i] - value[i - 1]) < LARGEST * (time[i] - time[i - 1])))
    return "the slope is above 1e100; for a jump, repeat the time";
  return NULL;
}

/*@
  QGraphSetSignal - Makes the loads vary in time, for `QGraphEvolve()`: a signal multiplies f, sources, inflow and Dirichlet values.

  Logically Collective

  Input Parameters:
+ graph - the graph
. n     - how many samples, the same on all ranks like the rest; 0 for no signal, which is the default
. time  - their times, in any spacing, but never falling. A time that is repeated is a jump
- value - the signal at each

  Notes:
  The signal is straight between its samples, and level before the first and after the last. Both arrays are copied.

  Only the signal from the time 0 on has an effect. The initial state and the masses of points are not multiplied.

.seealso: `QGraphLoadSignal()`, `QGraphGetSignal()`, `QGraphEvolve()`
@*/
PetscErrorCode QGraphSetSignal(QGraph graph, PetscInt n, const PetscReal time[], const PetscReal value[])
{
  const PetscInt given = time && value ? PetscMax(n, 0) : 0;
  QGFault        fault = {0};
  QGSignal      *signal;
  PetscReal     *times, *values;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscValidLogicalCollectiveInt(graph, n, 2);
  if (given != n) QGFail(&fault, 0, "a signal needs a count of at least 0, and a time and a value for each sample");
  for (PetscInt i = 0; i < given && !fault.failed; i++)
    if (QGSignalFault(i, time, value)) QGFail(&fault, i, "sample %" PetscInt_FMT " of the signal: %s", i, QGSignalFault(i, time, value));
  PetscCall(QGRaise(QGraphComm(graph), &fault));
  PetscCall(PetscMalloc2(n, &times, n, &values));
  PetscCall(PetscArraycpy(times, time, given));
  PetscCall(PetscArraycpy(values, value, given));
  PetscCall(QGraphGetAttachment(graph, &signalType, &signal));
  PetscCall(ResetSignal(signal));
  *signal = (QGSignal){n, times, values};
  PetscCall(QGraphChanged(graph, QG_LOAD, QG_NO_EDGE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  QGraphGetSignal - Gives the samples of the signal. Any output may be NULL.

  Not Collective

  Input Parameter:
. graph - the graph

  Output Parameters:
+ n     - how many there are; 0 if there is no signal
. time  - their times, which belong to the graph
- value - their values, likewise

.seealso: `QGraphSetSignal()`, `QGraphLoadSignal()`
@*/
PetscErrorCode QGraphGetSignal(QGraph graph, PetscInt *n, const PetscReal *time[], const PetscReal *value[])
{
  const QGSignal *signal;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(graph, QGRAPH_CLASSID, 1);
  PetscCall(QGraphFindSignal(graph, &signal));
  if (n) *n = signal->n;
  if (time) *time = signal->time;
  if (value) *value = signal->value;
  PetscFunctionReturn(PETSC_SUCCESS);
}
