# make install, uninstall and dist.

PREFIX ?= /usr/local
TARGET  = $(DESTDIR)$(abspath $(PREFIX))
HEADERS := $(patsubst include/%,%,$(wildcard include/*.h include/qgnn/*.h))
SHIPPED := makefile README.md LICENSE qgnn.pc.in pyproject.toml cmake .clang-format .clang-tidy .flake8 \
           conda include src python mk scripts tests tutorials benchmarks docs examples

.PHONY: install uninstall dist

# PETSc's own .pc leaves MPI to its compiler wrapper. Adding MPI's flags lets a plain cc or c++ build an application too.
MPI_CFLAGS = $(filter -I%,$(call wrapping,$(MPICC)))
MPI_LIBS   = $(filter -L% -l%,$(call wrapping,$(MPICC)))

CMAKE_FILES := $(patsubst cmake/%.in,%,$(wildcard cmake/*.in))
FILL_IN = sed -e 's|@PREFIX@|$(abspath $(PREFIX))|; s|@VERSION@|$(VERSION)|; s|@CC@|$(MPICC)|' \
  -e 's|@LINKER_NAME@|$(LINKER_NAME)|; s|@SONAME@|$(SONAME)|; s|@REAL_NAME@|$(REAL_NAME)|' \
  -e 's|@CXX@|$(shell scripts/find-petsc.sh mpicxx)|' \
  -e 's|@CFLAGS@|$(shell pkg-config --cflags-only-I $(PETSC_PC) $(SLEPC_PC)) $(MPI_CFLAGS) -DOMPI_SKIP_MPICXX -DMPICH_SKIP_MPICXX|' \
  -e 's|@LIBS@|$(RPATHS) $(shell pkg-config --libs $(SLEPC_PC) $(PETSC_PC)) $(MPI_LIBS)|'

install: all
	install -d '$(TARGET)/bin' '$(TARGET)/lib/pkgconfig' '$(TARGET)/lib/cmake/qgnn' '$(TARGET)/include/qgnn'
	install -m 755 $(PROGRAM) '$(TARGET)/bin'
	install -m 755 $(BUILD)/lib/$(REAL_NAME) '$(TARGET)/lib'
	ln -sf $(REAL_NAME) '$(TARGET)/lib/$(SONAME)'
	ln -sf $(SONAME) '$(TARGET)/lib/$(LINKER_NAME)'
	@for header in $(HEADERS); do install -m 644 include/$$header '$(TARGET)/include/'$$header || exit 1; done
	@$(FILL_IN) qgnn.pc.in > '$(TARGET)/lib/pkgconfig/qgnn.pc'
	@for file in $(CMAKE_FILES); do $(FILL_IN) cmake/$$file.in > '$(TARGET)/lib/cmake/qgnn/'$$file || exit 1; done

uninstall:
	cd '$(TARGET)' && rm -f bin/qgnn lib/$(LINKER_NAME) lib/$(SONAME) lib/$(REAL_NAME) lib/pkgconfig/qgnn.pc $(HEADERS:%=include/%)
	cd '$(TARGET)' && rm -f $(CMAKE_FILES:%=lib/cmake/qgnn/%)
	-rmdir '$(TARGET)/include/qgnn' '$(TARGET)/lib/cmake/qgnn'

# GNU's tar and BSD's have other words for the owner, and for the folder that all files go into.
INTO      := |^|qgnn-$(VERSION)/|
TAR_FLAGS  = $(if $(findstring GNU,$(shell tar --version)),--owner=0 --group=0 --transform 's$(INTO)',--uid 0 --gid 0 -s '$(INTO)')

dist:
	@mkdir -p $(BUILD)
	tar czf $(BUILD)/qgnn-$(VERSION).tar.gz --exclude=__pycache__ $(TAR_FLAGS) $(SHIPPED)
