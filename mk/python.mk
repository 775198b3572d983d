# The Python package. Building and installing it only links and copies files, so neither needs Python.
# It finds the library by a link in its folder lib, which has one name on all systems.
# PYTHON chooses the interpreter that it is installed for, and PYTHON_DIR the folder.

PYTHON ?= python3

PYTHON_FILES := $(notdir $(wildcard python/qgnn/*.py python/qgnn/py.typed))
PACKAGE      := $(BUILD)/python/qgnn
PYTHON_DIR   ?= $(or $(shell $(PYTHON) scripts/python-dir.py '$(abspath $(PREFIX))' 2>/dev/null),$(abspath $(PREFIX))/lib/python3/site-packages)

.PHONY: install-python uninstall-python lint-python

all: $(PYTHON_FILES:%=$(PACKAGE)/%) $(PACKAGE)/lib/libqgnn.so.$(VERSION)

# These are links, so that an editable installation sees each change.
$(PACKAGE)/%: python/qgnn/%
	@mkdir -p $(@D) && scripts/link.sh $< $@

$(PACKAGE)/lib/libqgnn.so.$(VERSION): | $(BUILD)/lib/$(REAL_NAME)
	@rm -rf $(@D) && mkdir -p $(@D) && ln -s ../../../lib/$(REAL_NAME) $@

install: install-python

install-python: folder = $(DESTDIR)$(abspath $(PYTHON_DIR))/qgnn
install-python: all
	rm -f '$(folder)'/lib/libqgnn.so.*
	install -d '$(TARGET)/lib' '$(folder)/lib'
	install -m 644 $(PYTHON_FILES:%=python/qgnn/%) '$(folder)'
	scripts/link.sh '$(TARGET)/lib/$(REAL_NAME)' '$(folder)/lib/libqgnn.so.$(VERSION)'

uninstall: uninstall-python

uninstall-python: folder = $(DESTDIR)$(abspath $(PYTHON_DIR))/qgnn
uninstall-python:
	rm -rf $(foreach file,$(PYTHON_FILES) lib/libqgnn.so.$(VERSION) __pycache__,'$(folder)/$(file)')
	[ ! -d '$(folder)' ] || rmdir '$(folder)/lib' '$(folder)' || true

lint: lint-python

lint-python:
	@flake8 python scripts
	@mypy --no-error-summary --cache-dir $(BUILD)/mypy
