/* For the few kernels that a compiler cannot vectorise by itself. */
#pragma once

#include "sys/simd.h"

/* A vector of the instruction set that a file is compiled for. It may lie anywhere in an array of reals. */
#if defined(__AVX512F__)
  #define QG_VECTOR_WIDTH 8
#elif defined(__AVX2__)
  #define QG_VECTOR_WIDTH 4
#else
  #define QG_VECTOR_WIDTH 2
#endif
typedef PetscReal QGVector __attribute__((vector_size(QG_VECTOR_WIDTH * sizeof(PetscReal)), aligned(sizeof(PetscReal)), may_alias));
