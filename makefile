# The entry point: finds PETSc and SLEPc, installs the distribution's if they are missing, and hands over to mk/rules.mk.
#
#   make                 build/lib/libqgnn.so and build/bin/qgnn
#   make run             solve and draw the bundled example
#   make test            all tests
#   make install         with PREFIX and DESTDIR; also uninstall and dist
#   make paper bench     the paper's tables; the benchmarks
#   make lint lint-complex format check-memory fuzz clean
#   make check-clang check-arm check-macos
#
# PETSC_DIR, PETSC_ARCH and SLEPC_DIR select a build, and then nothing is installed. Nor is it with INSTALL_DEPS=no.
# INSTALL_DEPS=yes installs without asking. GDAL=no leaves out the module for GIS formats. BUILD=folder keeps builds apart.

# This counts only on the command line. In the environment it is somebody else's: conda's compilers set it.
BUILD := build

ifneq ($(PETSC_DIR),)
export PKG_CONFIG_PATH := $(PETSC_DIR)/$(PETSC_ARCH)/lib/pkgconfig:$(PETSC_DIR)/lib/pkgconfig:$(if $(SLEPC_DIR),$(SLEPC_DIR)/$(PETSC_ARCH)/lib/pkgconfig:$(SLEPC_DIR)/lib/pkgconfig:)$(PKG_CONFIG_PATH)
INSTALL_DEPS ?= no
endif
export GDAL INSTALL_DEPS PETSC_DIR PETSC_ARCH SLEPC_DIR

GOALS := all run test install paper bench lint lint-complex check-memory fuzz check-clang check-arm check-macos

.PHONY: $(GOALS) dependencies uninstall dist format clean
.NOTPARALLEL:

$(GOALS): dependencies
	@$(MAKE) --no-print-directory -f mk/rules.mk $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)) $@

dependencies:
	@scripts/dependencies.sh '$(BUILD)'

uninstall dist format clean:
	@$(MAKE) --no-print-directory -f mk/rules.mk NO_PETSC=1 $@
