/* The names of this folder that exist for real and for complex values; see sys/scalar.h. */
#pragma once

#include "sys/scalar.h"

#if defined(QG_COMPLEX)
  #define QGPlanEliminate    QG_TYPED(QGPlanEliminate)
  #define QGLevelsSubstitute QG_TYPED(QGLevelsSubstitute)
  #define QGExactEliminate   QG_TYPED(QGExactEliminate)
  #define QGExactSubstitute  QG_TYPED(QGExactSubstitute)
#endif
