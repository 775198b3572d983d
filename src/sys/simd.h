/*
  Run-time choice of the instruction set. The makefile compiles each *.simd.c once per set, with QG_ISA naming it; such a file defines
  one object, QG_VARIANT(name), and QG_DISPATCH() picks among the copies.
*/
#pragma once

#include "sys/compat.h"

#define QG_LANES 32 /* edges side by side: enough independent chains to hide the latency of a division */

#define QG_PASTE_(name, isa) name##_##isa
#define QG_PASTE(name, isa)  QG_PASTE_(name, isa)
#define QG_VARIANT(name)     QG_PASTE(name, QG_ISA)

#if defined(__x86_64__)
  #define QG_DISPATCH(kernel, name) \
    ((kernel) == QG_KERNEL_AVX512 ? &QG_PASTE(name, avx512) \
     : (kernel) == QG_KERNEL_AVX2 ? &QG_PASTE(name, avx2) \
                                  : &QG_PASTE(name, baseline))
#else
  #define QG_DISPATCH(kernel, name) ((void)(kernel), &QG_PASTE(name, baseline))
#endif
#define QG_DECLARE_VARIANTS(type, name) extern type QG_PASTE(name, baseline), QG_PASTE(name, avx2), QG_PASTE(name, avx512)

#if defined(QG_NO_SIMD)
  #define QG_SIMD
#else
  #define QG_SIMD _Pragma("omp simd")
#endif
#define QG_UNROLL       _Pragma("GCC unroll 8") /* a short loop within one over the lanes, which could not vectorise otherwise */
#define QG_INLINE       static inline __attribute__((always_inline))
#define QG_FOR_LANES(l) QG_SIMD for (int l = 0; (l) < QG_LANES; (l)++) /* NOLINT(bugprone-macro-parentheses): a declaration */

/* The widest kernel that this processor runs. It runs the narrower ones too. */
static inline QGKernel QGWidestKernel(void)
{
#if defined(__x86_64__)
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return QG_KERNEL_BASELINE;
  return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") ? QG_KERNEL_AVX512 : QG_KERNEL_AVX2;
#else
  return QG_KERNEL_BASELINE;
#endif
}

/* Unlike fmin() and fmax() these are one instruction, and unlike PETSc's macros they evaluate an argument once. */
static inline PetscReal QGMin(PetscReal a, PetscReal b)
{
  return a < b ? a : b;
}

static inline PetscReal QGMax(PetscReal a, PetscReal b)
{
  return a > b ? a : b;
}
