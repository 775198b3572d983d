# make test, or make test TESTS="library/kernels program" for some; make check-memory. TEST_JOBS=1 runs one test at a time.

LIBRARY_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/library/*.c))
PROGRAM_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/program/*.c))
TUTORIALS     := $(patsubst %.c,$(BUILD)/%,$(wildcard tutorials/*.c))
SUPPORT       := $(patsubst %,$(BUILD)/obj/%.o,tests/support/harness tests/support/model tests/support/dense benchmarks/families)
LAPACK         = $(filter -L% -llapack -lflapack -lf2clapack -lopenblas -lblas -lfblas -lf2cblas -lmkl%,$(shell pkg-config --static --libs $(PETSC_PC)))

COMPLEX_PETSC  = $(shell echo PETSC_USE_COMPLEX | $(CC) $(DEP_FLAGS) -include petscconf.h -E -P -x c - | grep -x 1)

.PHONY: test check-memory

test bench: export MPIEXEC := $(or $(MPIEXEC),$(shell scripts/find-petsc.sh mpiexec))

$(BUILD)/obj/tests/%.o: INCLUDES := -Itests

$(BUILD)/tests/library/%: $(BUILD)/obj/tests/library/%.o $(SUPPORT) $(ARCHIVE)
	$(call say,LD) $(LINK) $(filter %.o,$^) $(ARCHIVE) $(DEP_LIBS) $(LAPACK) -o $@

$(BUILD)/tests/library/sequences: $(BUILD)/obj/tests/support/settings.o
$(BUILD)/tests/library/properties $(BUILD)/tests/library/reference: $(patsubst %,$(BUILD)/obj/tests/support/%.o,problem draw elements resolvent reference)

$(BUILD)/tests/program/%: $(BUILD)/obj/tests/program/%.o $(BUILD)/obj/tests/support/command.o
	$(call say,LD) $(LINK) $^ $(DEP_LIBS) -o $@

test: all $(LIBRARY_TESTS) $(PROGRAM_TESTS) $(TUTORIALS)
	@PKG_CONFIG_PATH='$(PKG_CONFIG_PATH)' PETSC_PC=$(PETSC_PC) SLEPC_PC=$(SLEPC_PC) CC='$(MPICC)' COMPLEX_PETSC=$(COMPLEX_PETSC) tests/run.sh $(BUILD) $(TESTS)

# PETSc's own accounting finds what is left at exit; LeakSanitizer would mostly report MPI's.
SANITIZE := -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all

check-memory:
	@ASAN_OPTIONS=detect_leaks=0 $(MAKE) --no-print-directory -f mk/rules.mk test BUILD=$(BUILD)/sanitized \
	  CFLAGS='-O1 -g -fno-omit-frame-pointer $(SANITIZE)' TESTS='$(or $(TESTS),library program outside/tutorials outside/gis outside/python)'
