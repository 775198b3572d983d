/* The choice of a method for an assembled matrix. */
#include "pc/qgnn/qgnnimpl.h"

PetscErrorCode PCQGNNChooseForMatrix(PC_QGNN *qgnn, Mat P, QGMethod *method)
{
  QGCircuit     *circuit = NULL;
  QGRows         rows    = {0};
  PetscErrorCode failure = QGRowsRead(P, &rows);

  PetscFunctionBegin;
  if (!failure && (!qgnn->chains.load || qgnn->chains.pattern != rows.pattern)) {
    PetscCall(QGChainsReset(&qgnn->chains));
    PetscCall(QGChainsFind(&rows, &qgnn->chains));
  }
  if (!failure) PetscCall(QGChainsCondense(&qgnn->chains, &rows, &circuit));
  PetscCall(QGRowsReset(&rows));
  if (!failure) failure = PCQGNNChooseForCircuit(qgnn, circuit, PETSC_FALSE, method);
  PetscCall(QGCircuitDestroy(&circuit));
  PetscCall(failure);
  if (method->apply) PetscCall(QGChainsWrap(&qgnn->chains, method));
  else PetscCall(PCQGNNHandOver(qgnn, P, "the matrix needs pivoting", method));
  PetscFunctionReturn(PETSC_SUCCESS);
}
