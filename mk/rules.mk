# Compiling and linking. Run through the top makefile.

BUILD   := build
CFLAGS  ?= -O3 -g
VERSION := $(shell sed -n 's/.*QGNN_VERSION *"\(.*\)"/\1/p' include/qgnn/sys.h)
MAJOR   := $(firstword $(subst ., ,$(VERSION)))

ifndef NO_PETSC
PETSC_PC  := $(shell scripts/find-petsc.sh petsc)
SLEPC_PC  := $(shell scripts/find-petsc.sh slepc)
PETSC_CC  := $(shell scripts/find-petsc.sh mpicc)
COMMA     := ,
RPATHS    := $(foreach pc,$(PETSC_PC) $(SLEPC_PC),-Wl$(COMMA)-rpath$(COMMA)$(shell pkg-config --variable=libdir $(pc)))
DEP_FLAGS := $(patsubst -I%,-isystem %,$(shell pkg-config --cflags-only-I $(PETSC_PC) $(SLEPC_PC) jansson expat zlib))
ifeq ($(origin CC),default)
CC := $(PETSC_CC)
endif

# On macOS, and with conda's headers, iconv is not the C library's own.
ICONV    := $(shell $(CC) $(DEP_FLAGS) $(CPPFLAGS) $(CFLAGS) -E -dM -include iconv.h -x c /dev/null 2>/dev/null | grep -q _LIBICONV_VERSION && echo -liconv)
PKG_LIBS := $(RPATHS) $(shell pkg-config --libs $(SLEPC_PC) $(PETSC_PC) jansson expat zlib)
DEP_LIBS := $(PKG_LIBS) $(ICONV) -ldl -lm

# MPICC compiles and links. A CC that knows nothing of MPI, such as gcc, runs inside PETSc's own wrapper.
MPICC   := $(CC)
wrapping = $(shell $1 -show 2>/dev/null)
ifneq ($(if $(call wrapping,$(CC)),,$(call wrapping,$(PETSC_CC))),)
MPICC := $(PETSC_CC)
export OMPI_CC  := $(CC)
export MPICH_CC := $(CC)
export I_MPI_CC := $(CC)
endif
endif

# What differs between Linux and macOS. A module is loaded by its path, and is a .so on both.
MACHINE := $(shell $(CC) -dumpmachine 2>/dev/null)
X86     := $(filter x86_64% amd64%,$(MACHINE))
ifneq ($(findstring darwin,$(MACHINE))$(findstring macos,$(MACHINE)),)
LINKER_NAME := libqgnn.dylib
SONAME      := libqgnn.$(MAJOR).dylib
REAL_NAME   := libqgnn.$(VERSION).dylib
FEATURES    := -D_DARWIN_C_SOURCE
AS_LIBRARY  := -dynamiclib -Wl,-install_name,@rpath/$(SONAME) -Wl,-current_version,$(VERSION) -Wl,-headerpad_max_install_names
AS_MODULE   := -dynamiclib -Wl,-dead_strip_dylibs -Wl,-headerpad_max_install_names
ORIGIN      := @loader_path
else
LINKER_NAME := libqgnn.so
SONAME      := libqgnn.so.$(MAJOR)
REAL_NAME   := libqgnn.so.$(VERSION)
FEATURES    := -D_DEFAULT_SOURCE -D_XOPEN_SOURCE=700
AS_LIBRARY  := -shared -Wl,-soname,$(SONAME)
AS_MODULE   := -shared -Wl,--as-needed
ORIGIN      := $$ORIGIN
endif

LANGUAGE := -std=c11 $(FEATURES) -fopenmp-simd -Iinclude -Isrc $(DEP_FLAGS)
# These three let loops vectorise, and unlike -ffast-math they keep NaNs and the order of sums.
MATH     := -fno-math-errno -fno-trapping-math -ffp-contract=fast
if_known  = $(if $(NO_PETSC),,$(shell $(CC) -Werror $1 -E -x c /dev/null >/dev/null 2>&1 && echo $1))
# The check for infinities in each complex product would keep loops from vectorising.
COMPLEX  := -DQG_COMPLEX $(call if_known,-fcx-limited-range)
COMPILE   = $(MPICC) $(LANGUAGE) $(MATH) -Wall -Wextra -fPIC -fvisibility=hidden -MMD -MP $(CPPFLAGS) $(CFLAGS)
LINK      = $(MPICC) $(CFLAGS) $(LDFLAGS)

ISAS         := baseline $(if $(X86),avx2 avx512)
ISA_scalar   := -DQG_NO_SIMD -fno-tree-vectorize -fno-tree-slp-vectorize
# SSE2 and ARM's NEON have no masked stores. So gcc must keep a choice of values from becoming a branch, and may store a value unchanged.
ISA_baseline := $(call if_known,-fallow-store-data-races -fno-thread-jumps)
ISA_avx2     := -mavx2 -mfma
ISA_avx512   := -mavx512f -mavx512dq -mfma -mprefer-vector-width=512

SOURCES      := $(sort $(shell find src -name '*.c'))
SIMD_SOURCES := $(filter %.simd.c,$(SOURCES))
CLI_SOURCES  := $(filter src/cli/%,$(SOURCES))
MODULE_SOURCES := $(filter src/gdal/%,$(SOURCES))
LIB_SOURCES  := $(filter-out $(SIMD_SOURCES) $(CLI_SOURCES) $(MODULE_SOURCES),$(SOURCES))
# Compiled once more for complex values; see src/sys/scalar.h.
TYPED        := $(addprefix src/,$(addsuffix .c,result/terms analysis/shifts/shifter \
                  $(addprefix edge/,batch between collocate condense divide element flowdivide flowelement flowpanel flowstretch flowvalues interpolate ladder layers pack panels pole recover sample stretch wayout chebyshev.simd collocate.simd fit.simd layers.simd panel.simd radau.simd sweep.simd) \
                  $(addprefix system/,circulation correct estimate factored judge system inner.simd) $(addprefix factor/,compute dense.simd flow numeric solve)))
LIB_OBJECTS  := $(LIB_SOURCES:%.c=$(BUILD)/obj/%.o) $(BUILD)/obj/src/expr/evaluate.scalar.o $(BUILD)/obj/src/system/inner.scalar.o \
                $(foreach isa,$(ISAS),$(SIMD_SOURCES:%.simd.c=$(BUILD)/obj/%.$(isa).o))
LIB_OBJECTS  += $(patsubst $(BUILD)/obj/%,$(BUILD)/obj/complex/%,$(filter $(foreach name,$(basename $(basename $(TYPED))),$(BUILD)/obj/$(name).%),$(LIB_OBJECTS)))
# Compiled once more for circuits with flow, for real and for complex values; see src/factor/ways.h.
TWO_WAY      := src/factor/numeric.c src/factor/starmesh.c
LIB_OBJECTS  += $(foreach folder,flow flow/complex,$(TWO_WAY:%.c=$(BUILD)/obj/$(folder)/%.o))

LIBRARY := $(BUILD)/lib/$(LINKER_NAME)
ARCHIVE := $(BUILD)/obj/internal.a
PROGRAM := $(BUILD)/bin/qgnn
SHARED  := -L$(BUILD)/lib -Wl,-rpath,'$(ORIGIN)/../lib' -lqgnn

.PHONY: all run clean FORCE
.SECONDARY:
.DELETE_ON_ERROR:

all: $(LIBRARY) $(PROGRAM)

# Another PETSc, compiler or flags rebuild everything.
SETTINGS = $(CC) $(COMPILE) $(COMPLEX) $(foreach isa,$(ISAS),$(ISA_$(isa))) $(LINK) $(DEP_LIBS)

$(BUILD)/flags: FORCE
	@mkdir -p $(@D)
	@echo $(call quote,$(SETTINGS)) | cmp -s - $@ || echo $(call quote,$(SETTINGS)) > $@

say   = $(if $(V),,@echo '  $1 $@';) mkdir -p $(@D);
quote = '$(subst ','\'',$1)'

# A folder whose sources need headers of its own sets INCLUDES.
INCLUDES :=

$(BUILD)/obj/%.o: %.c $(BUILD)/flags
	$(call say,CC) $(COMPILE) $(INCLUDES) -c $< -o $@

$(BUILD)/obj/complex/%.o: %.c $(BUILD)/flags
	$(call say,CC) $(COMPILE) $(COMPLEX) -c $< -o $@

$(BUILD)/obj/flow/%.o: %.c $(BUILD)/flags
	$(call say,CC) $(COMPILE) -DQG_FLOW -c $< -o $@

$(BUILD)/obj/flow/complex/%.o: %.c $(BUILD)/flags
	$(call say,CC) $(COMPILE) -DQG_FLOW $(COMPLEX) -c $< -o $@

define variant
$(BUILD)/obj/complex/%.$1.o: %.simd.c $(BUILD)/flags
	$$(call say,CC) $$(COMPILE) $$(COMPLEX) -DQG_ISA=$1 $$(ISA_$1) -c $$< -o $$@
$(BUILD)/obj/%.$1.o: %.simd.c $(BUILD)/flags
	$$(call say,CC) $$(COMPILE) -DQG_ISA=$1 $$(ISA_$1) -c $$< -o $$@
endef
$(foreach isa,scalar $(ISAS),$(eval $(call variant,$(isa))))

$(BUILD)/lib/$(REAL_NAME): $(LIB_OBJECTS)
	$(call say,LD) $(LINK) $(AS_LIBRARY) $^ $(DEP_LIBS) -o $@

$(LIBRARY): $(BUILD)/lib/$(REAL_NAME)
	@ln -sf $(<F) $(@D)/$(SONAME) && ln -sf $(SONAME) $@

# Tests and benchmarks link this, to reach what the shared library hides.
$(ARCHIVE): $(LIB_OBJECTS)
	$(call say,AR) rm -f $@; $(AR) qcs $@ $^

$(PROGRAM): $(CLI_SOURCES:%.c=$(BUILD)/obj/%.o) $(LIBRARY)
	$(call say,LD) $(LINK) $(filter %.o,$^) $(SHARED) $(DEP_LIBS) -pthread -o $@

$(BUILD)/tutorials/%: $(BUILD)/obj/tutorials/%.o $(LIBRARY)
	$(call say,LD) $(LINK) $< $(SHARED) $(DEP_LIBS) -o $@

run: all
	$(PROGRAM) -qg_file examples/town.csv -qg_vertex_file examples/town-vertices.csv -qg_output $(BUILD)/town.svg
	@echo 'The picture is $(BUILD)/town.svg'

# A folder that was named by mistake is left alone.
clean:
	@[ '$(BUILD)' = build ] || [ ! -e '$(BUILD)' ] || { [ -f '$(BUILD)/flags' ] && [ ! -e '$(BUILD)/makefile' ]; } || \
	  { echo 'qgnn: $(BUILD) is not a folder of built files, and stays' >&2; exit 1; }
	rm -rf '$(BUILD)'

include $(filter-out mk/rules.mk,$(sort $(wildcard mk/*.mk)))
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
