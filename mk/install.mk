# make install, uninstall and dist.

PREFIX ?= /usr/local
TARGET  = $(DESTDIR)$(abspath $(PREFIX))
HEADERS := $(patsubst include/%,%,$(wildcard include/*.h include/qgnn/*.h))
SHIPPED := makefile README.md LICENSE qgnn.pc.in pyproject.toml cmake .clang-format .clang-tidy .flake8 \
           include src python mk scripts tests tutorials benchmarks docs examples

.PHONY: install uninstall dist

# PETSc's own .pc leaves MPI to its compiler wrapper. Adding MPI's flags lets a plain cc or c++ build an application too.
MPI_CFLAGS = $(filter -I%,$(shell $(CC) -show 2>/dev/null))
MPI_LIBS   = $(filter -L% -l%,$(shell $(CC) -show 2>/dev/null))

CMAKE_FILES := $(patsubst cmake/%.in,%,$(wildcard cmake/*.in))
FILL_IN = sed -e 's|@PREFIX@|$(abspath $(PREFIX))|; s|@VERSION@|$(VERSION)|; s|@SONAME@|$(SONAME)|; s|@CC@|$(CC)|' \
  -e 's|@CXX@|$(shell pkg-config --variable=cxxcompiler $(PETSC_PC))|' \
  -e 's|@CFLAGS@|$(shell pkg-config --cflags-only-I $(PETSC_PC) $(SLEPC_PC)) $(MPI_CFLAGS) -DOMPI_SKIP_MPICXX -DMPICH_SKIP_MPICXX|' \
  -e 's|@LIBS@|$(RPATHS) $(shell pkg-config --libs $(SLEPC_PC) $(PETSC_PC)) $(MPI_LIBS)|'

install: all
	install -d '$(TARGET)/bin' '$(TARGET)/lib/pkgconfig' '$(TARGET)/lib/cmake/qgnn' '$(TARGET)/include/qgnn'
	install -m 755 $(PROGRAM) '$(TARGET)/bin'
	install -m 755 $(LIBRARY).$(VERSION) '$(TARGET)/lib'
	ln -sf libqgnn.so.$(VERSION) '$(TARGET)/lib/$(SONAME)'
	ln -sf $(SONAME) '$(TARGET)/lib/libqgnn.so'
	@for header in $(HEADERS); do install -m 644 include/$$header '$(TARGET)/include/'$$header || exit 1; done
	@$(FILL_IN) qgnn.pc.in > '$(TARGET)/lib/pkgconfig/qgnn.pc'
	@for file in $(CMAKE_FILES); do $(FILL_IN) cmake/$$file.in > '$(TARGET)/lib/cmake/qgnn/'$$file || exit 1; done

uninstall:
	cd '$(TARGET)' && rm -f bin/qgnn lib/libqgnn.so lib/$(SONAME) lib/libqgnn.so.$(VERSION) lib/pkgconfig/qgnn.pc $(HEADERS:%=include/%)
	cd '$(TARGET)' && rm -f $(CMAKE_FILES:%=lib/cmake/qgnn/%)
	-rmdir '$(TARGET)/include/qgnn' '$(TARGET)/lib/cmake/qgnn'

dist:
	@mkdir -p $(BUILD)
	tar czf $(BUILD)/qgnn-$(VERSION).tar.gz --owner=0 --group=0 --exclude=__pycache__ --transform 's|^|qgnn-$(VERSION)/|' $(SHIPPED)
