# make lint-complex, with a complex PETSc. C drops an imaginary part in silence, and only clang can be made to say where.

CLANG ?= clang-14

SCALAR_FILES := $(shell grep -lE 'Scalar|Vec|Mat|EPS|"pc/' $(LIB_SOURCES) $(CLI_SOURCES) $(wildcard tests/library/*.c tests/support/*.c tutorials/*.c benchmarks/*.c))
SCALAR_FLAGS := -Werror -Wall -Wno-unknown-pragmas -Wconversion -Wno-sign-conversion -Wno-shorten-64-to-32 -Wno-implicit-int-conversion \
                -Wno-implicit-float-conversion -Wno-float-conversion -Wno-enum-float-conversion -D_GNU_SOURCE= -include tests/support/samesize.h

.PHONY: lint-complex $(SCALAR_FILES:%=scalars-%)

lint-complex: $(SCALAR_FILES:%=scalars-%)
	@[ -n '$(COMPLEX_PETSC)' ] || { echo 'lint-complex needs a complex PETSc: set PETSC_DIR and SLEPC_DIR' >&2; exit 1; }

$(SCALAR_FILES:%=scalars-%): scalars-%:
	@$(CLANG) -fsyntax-only $(LANGUAGE) -Itests $(patsubst -I%,-isystem %,$(MPI_CFLAGS)) $(SCALAR_FLAGS) $*
