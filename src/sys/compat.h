/* Every difference between the supported PETSc versions, 3.18 to 3.25, and between platforms. */
#pragma once

#include <float.h>
#include <qgnn/sys.h>

#if PETSC_VERSION_LT(3, 19, 0)
  #define PETSC_SUCCESS 0
#endif

#if PETSC_VERSION_LT(3, 20, 0)
  #define PetscAssertPointer PetscValidPointer
#endif

/* Before 3.20 no header declares this function. It is weak, since a PETSc that hides its private symbols does not export it. */
#if PETSC_VERSION_LT(3, 20, 0)
struct _p_Mat;
extern PetscErrorCode MatMPISELLGetSeqSELL(struct _p_Mat *A, struct _p_Mat **diagonal, struct _p_Mat **offDiagonal,
                                           const PetscInt *columns[]) __attribute__((weak));
  #define QG_CAN_SPLIT_SELL (MatMPISELLGetSeqSELL != NULL)
#else
  #define QG_CAN_SPLIT_SELL PETSC_TRUE
#endif

#if PETSC_VERSION_LT(3, 22, 0)
  #define QG_INT_MAX     PETSC_MAX_INT
  #define QG_CURRENT     PETSC_DEFAULT
  #define QGVecSetInf(x) VecSetInf(x)
#else
  #define QG_INT_MAX     PETSC_INT_MAX
  #define QG_CURRENT     PETSC_CURRENT
  #define QGVecSetInf(x) VecFlag(x, 1)
#endif

#if PETSC_VERSION_LT(3, 22, 0)
  #define QGOptionsCreateViewer PetscOptionsGetViewer
#else
  #define QGOptionsCreateViewer PetscOptionsCreateViewer
#endif
#if PETSC_VERSION_GE(3, 21, 0) && PETSC_VERSION_LT(3, 22, 0)
  #define QGOptionsDestroyViewer PetscOptionsRestoreViewer
#else
  #define QGOptionsDestroyViewer PetscViewerDestroy
#endif

#if PETSC_VERSION_LT(3, 23, 0)
typedef PetscOptionItems *QGOptionItems;
#else
typedef PetscOptionItems QGOptionItems;
#endif

/* A container's destructor gets its pointer, and later the address of that. */
#if PETSC_VERSION_LT(3, 23, 0)
  #define QGContainerSetDestroy        PetscContainerSetUserDestroy
  #define QGContainerPointer(argument) (argument)
#else
  #define QGContainerSetDestroy        PetscContainerSetCtxDestroy
  #define QGContainerPointer(argument) (*(void **)(argument))
#endif
#if PETSC_VERSION_GE(3, 23, 0) && PETSC_VERSION_LT(3, 25, 0)
typedef void **QGContainerArgument;
#else
typedef void            *QGContainerArgument;
#endif

#if PETSC_VERSION_LT(3, 24, 0)
  #define QG_OPERATION(function) ((void (*)(void))(function))
#else
  #define QG_OPERATION(function) ((PetscErrorCodeFn *)(void (*)(void))(function))
#endif

/* A PC type's own presolve hides the function of PCSetPreSolve(), as long as there is one. */
#if PETSC_VERSION_LT(3, 24, 0)
  #define QGCallUsersPreSolve(pc, ksp) ((pc)->presolve ? (pc)->presolve(pc, ksp) : PETSC_SUCCESS)
  #define QG_HAVE_MAT_APPLY_TRANSPOSE  0
#else
  #define QGCallUsersPreSolve(pc, ksp) PETSC_SUCCESS
  #define QG_HAVE_MAT_APPLY_TRANSPOSE  1
#endif

#if PETSC_VERSION_LT(3, 25, 0)
typedef char *QGErrorText;
#else
typedef const char      *QGErrorText;
#endif

/* macOS declares locale_t and the functions that take one here. */
#if defined(__APPLE__)
  #include <xlocale.h>
#endif

/* Which functions glibc has for vectors: the common ones are sin, cos, exp, log and pow. */
#if defined(__GLIBC__) && defined(__x86_64__) && defined(__LP64__)
  #define QG_HAVE_COMMON_VECTOR_MATH __GLIBC_PREREQ(2, 22)
  #define QG_HAVE_ALL_VECTOR_MATH    __GLIBC_PREREQ(2, 35)
  #define QG_VECTOR_CALL
#elif defined(__GLIBC__) && defined(__aarch64__)
  #define QG_HAVE_COMMON_VECTOR_MATH __GLIBC_PREREQ(2, 40)
  #define QG_HAVE_ALL_VECTOR_MATH    __GLIBC_PREREQ(2, 40)
  #define QG_VECTOR_CALL             __attribute__((aarch64_vector_pcs))
#else
  #define QG_HAVE_COMMON_VECTOR_MATH 0
  #define QG_HAVE_ALL_VECTOR_MATH    0
#endif
