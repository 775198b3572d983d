# Other compilers and platforms, as far as an x86-64 Debian can check them. This builds on test.mk, which needs none of their tools.
#   check-clang   the vector kernels as clang compiles them: every loop over lanes must vectorise, and the kernel tests pass
#   check-arm     the kernel tests for 64-bit ARM under qemu (Debian: gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user)
#   check-macos   compiles, links and installs for macOS with zig, which has Darwin's headers; nothing is run

CLANG      ?= clang-14
ZIG        ?= zig
MACOS_ARCH ?= aarch64

KERNEL_TESTS   := library/kernels library/expressions
KERNEL_OBJECTS := $(filter $(foreach isa,$(ISAS),%.$(isa).o),$(LIB_OBJECTS))
SUBMAKE         = $(MAKE) --no-print-directory -f mk/rules.mk

.PHONY: kernels check-clang clang-kernels check-arm check-macos

kernels: $(KERNEL_OBJECTS)

CLANG_OBJECTS := $(KERNEL_OBJECTS:$(BUILD)/%=$(BUILD)/clang/%)

clang-kernels:
	@+$(SUBMAKE) -s BUILD=$(BUILD)/clang CC=$(CLANG) CFLAGS='-O3 -Werror' kernels

# These objects come before the archive, and so take the place of its own.
$(BUILD)/clang/tests/library/%: $(BUILD)/obj/tests/library/%.o $(SUPPORT) $(ARCHIVE) clang-kernels
	$(call say,LD) $(LINK) $(filter %.o,$^) $(CLANG_OBJECTS) $(ARCHIVE) $(DEP_LIBS) $(LAPACK) -o $@

check-clang: $(KERNEL_TESTS:%=$(BUILD)/clang/tests/%)
	@tests/run.sh $(BUILD)/clang $(KERNEL_TESTS)

ARM_CC   ?= aarch64-linux-gnu-gcc
ARM_ROOT := $(abspath $(BUILD))/arm-root
ARM_LIB  := $(ARM_ROOT)/usr/lib/aarch64-linux-gnu

$(ARM_ROOT)/unpacked:
	scripts/arm-sysroot.sh $(@D) && touch $@

# Open MPI's wrapper takes the flags for another machine from the environment. In the sweep every division must be one of vectors.
check-arm: $(ARM_ROOT)/unpacked
	@+PKG_CONFIG_SYSROOT_DIR=$(ARM_ROOT) PKG_CONFIG_LIBDIR=$(ARM_LIB)/pkgconfig \
	  PKG_CONFIG_PATH=$$(echo $(ARM_ROOT)/usr/lib/*dir/*/aarch64*-real/lib/pkgconfig | tr ' ' :) \
	  OMPI_CPPFLAGS='--sysroot=$(ARM_ROOT) -I$(ARM_LIB)/openmpi/include' \
	  OMPI_LDFLAGS='--sysroot=$(ARM_ROOT) -L$(ARM_LIB)/openmpi/lib -Wl,-rpath-link,$(ARM_LIB)/blas:$(ARM_LIB)/lapack' \
	  $(SUBMAKE) BUILD=$(BUILD)/arm CC='$(ARM_CC)' CFLAGS=-O3 GDAL=no LAPACK='$(ARM_LIB)/lapack/liblapack.so.3' \
	  $(KERNEL_TESTS:%=$(BUILD)/arm/tests/%)
	@aarch64-linux-gnu-objdump -d $(patsubst %,$(BUILD)/arm/%/src/edge/sweep.baseline.o,obj obj/complex) >$(BUILD)/arm/sweep.s
	@grep -qE 'fdiv\s+v' $(BUILD)/arm/sweep.s && ! grep -E 'fdiv\s+d' $(BUILD)/arm/sweep.s
	@QEMU_LD_PREFIX=$(ARM_ROOT) MPIEXEC=$(CURDIR)/tests/support/qemu.sh tests/run.sh $(BUILD)/arm $(KERNEL_TESTS)

MACOS      := $(abspath $(BUILD))/macos-$(MACOS_ARCH)
MACOS_MAKE  = OMPI_LDFLAGS=-L$(MACOS)/stubs OMPI_LIBS=-lothers $(SUBMAKE) CC='$(ZIG) cc -target $(MACOS_ARCH)-macos' \
  CPPFLAGS=-I$(MACOS)/stubs PKG_LIBS= GDAL=no

# Only the kernels are optimised, to see that they vectorise.
check-macos:
	@scripts/macos-stubs.sh $(MACOS)/stubs
	@+$(MACOS_MAKE) BUILD=$(MACOS)/plain CFLAGS='-O0 -Werror -fno-sanitize=undefined' install PREFIX=$(MACOS)/prefix
	@+$(MACOS_MAKE) BUILD=$(MACOS)/kernels CFLAGS='-O3 -Werror' kernels
