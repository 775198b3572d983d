# Compiling and linking. Run through the top makefile.

BUILD   ?= build
CFLAGS  ?= -O3 -g
VERSION := $(shell sed -n 's/.*QGNN_VERSION *"\(.*\)"/\1/p' include/qgnn/sys.h)
SONAME  := libqgnn.so.$(firstword $(subst ., ,$(VERSION)))

ifndef NO_PETSC
# A chosen build may call its module by any of these names, and must win over the system's under another.
module    = $(firstword $(foreach dir,$(subst :, ,$(PKG_CONFIG_PATH)),$(foreach name,$1,$(if $(wildcard $(dir)/$(name).pc),$(name)))) \
              $(foreach name,$1,$(shell pkg-config --exists $(name) && echo $(name))))
PETSC_PC := $(call module,PETSc petsc PETSc64)
SLEPC_PC := $(call module,SLEPc slepc SLEPc64)
ifeq ($(origin CC),default)
CC := $(shell pkg-config --variable=ccompiler $(PETSC_PC))
endif
COMMA    := ,
RPATHS   := $(foreach pc,$(PETSC_PC) $(SLEPC_PC),-Wl$(COMMA)-rpath$(COMMA)$(shell pkg-config --variable=libdir $(pc)))
DEP_FLAGS := $(patsubst -I%,-isystem %,$(shell pkg-config --cflags-only-I $(PETSC_PC) $(SLEPC_PC) jansson expat zlib))
DEP_LIBS := $(RPATHS) $(shell pkg-config --libs $(SLEPC_PC) $(PETSC_PC) jansson expat zlib) -ldl -lm
X86      := $(filter x86_64% amd64%,$(shell $(CC) -dumpmachine))
endif

LANGUAGE := -std=c11 -D_DEFAULT_SOURCE -D_XOPEN_SOURCE=700 -fopenmp-simd -Iinclude -Isrc $(DEP_FLAGS)
# These three let loops vectorise, and unlike -ffast-math they keep NaNs and the order of sums.
MATH     := -fno-math-errno -fno-trapping-math -ffp-contract=fast
# The check for infinities in each complex product would keep loops from vectorising. Not every compiler has this option.
COMPLEX  := -DQG_COMPLEX $(if $(NO_PETSC),,$(shell $(CC) -Werror -fcx-limited-range -E -x c /dev/null >/dev/null 2>&1 && echo -fcx-limited-range))
COMPILE   = $(CC) $(LANGUAGE) $(MATH) -Wall -Wextra -fPIC -fvisibility=hidden -MMD -MP $(CPPFLAGS) $(CFLAGS)
LINK      = $(CC) $(CFLAGS) $(LDFLAGS)

ISAS         := baseline $(if $(X86),avx2 avx512)
ISA_scalar   := -DQG_NO_SIMD -fno-tree-vectorize -fno-tree-slp-vectorize
ISA_avx2     := -mavx2 -mfma
ISA_avx512   := -mavx512f -mavx512dq -mfma -mprefer-vector-width=512

SOURCES      := $(sort $(shell find src -name '*.c'))
SIMD_SOURCES := $(filter %.simd.c,$(SOURCES))
CLI_SOURCES  := $(filter src/cli/%,$(SOURCES))
MODULE_SOURCES := $(filter src/gdal/%,$(SOURCES))
LIB_SOURCES  := $(filter-out $(SIMD_SOURCES) $(CLI_SOURCES) $(MODULE_SOURCES),$(SOURCES))
# Compiled once more for complex values; see src/sys/scalar.h.
TYPED        := $(addprefix src/,$(addsuffix .c,result/terms analysis/shifts/shifter \
                  $(addprefix edge/,batch between condense divide element ladder pack panels pole recover sample stretch fit.simd panel.simd sweep.simd) \
                  $(addprefix system/,correct estimate factored judge system) $(addprefix factor/,compute numeric solve)))
LIB_OBJECTS  := $(LIB_SOURCES:%.c=$(BUILD)/obj/%.o) $(BUILD)/obj/src/expr/evaluate.scalar.o \
                $(foreach isa,$(ISAS),$(SIMD_SOURCES:%.simd.c=$(BUILD)/obj/%.$(isa).o))
LIB_OBJECTS  += $(patsubst $(BUILD)/obj/%,$(BUILD)/obj/complex/%,$(filter $(foreach name,$(basename $(basename $(TYPED))),$(BUILD)/obj/$(name).%),$(LIB_OBJECTS)))

LIBRARY := $(BUILD)/lib/libqgnn.so
ARCHIVE := $(BUILD)/obj/internal.a
PROGRAM := $(BUILD)/bin/qgnn
SHARED  := -L$(BUILD)/lib -Wl,-rpath,'$$ORIGIN/../lib' -lqgnn

.PHONY: all run clean FORCE
.SECONDARY:
.DELETE_ON_ERROR:

all: $(LIBRARY) $(PROGRAM)

# Another PETSc or other flags rebuild everything.
$(BUILD)/flags: FORCE
	@mkdir -p $(@D)
	@echo '$(COMPILE) $(LINK) $(DEP_LIBS)' | cmp -s - $@ || echo '$(COMPILE) $(LINK) $(DEP_LIBS)' > $@

say = $(if $(V),,@echo '  $1 $@';) mkdir -p $(@D);

$(BUILD)/obj/%.o: %.c $(BUILD)/flags
	$(call say,CC) $(COMPILE) -c $< -o $@

$(BUILD)/obj/complex/%.o: %.c $(BUILD)/flags
	$(call say,CC) $(COMPILE) $(COMPLEX) -c $< -o $@

define variant
$(BUILD)/obj/complex/%.$1.o: %.simd.c $(BUILD)/flags
	$$(call say,CC) $$(COMPILE) $$(COMPLEX) -DQG_ISA=$1 $$(ISA_$1) -c $$< -o $$@
$(BUILD)/obj/%.$1.o: %.simd.c $(BUILD)/flags
	$$(call say,CC) $$(COMPILE) -DQG_ISA=$1 $$(ISA_$1) -c $$< -o $$@
endef
$(foreach isa,scalar $(ISAS),$(eval $(call variant,$(isa))))

$(LIBRARY).$(VERSION): $(LIB_OBJECTS)
	$(call say,LD) $(LINK) -shared -Wl,-soname,$(SONAME) $^ $(DEP_LIBS) -o $@

$(LIBRARY): $(LIBRARY).$(VERSION)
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

clean:
	rm -rf $(BUILD)

include $(filter-out mk/rules.mk,$(sort $(wildcard mk/*.mk)))
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
