# make lint and make format. The versions matter: these are Debian 12's.

CLANG_FORMAT ?= clang-format-14
CLANG_TIDY   ?= clang-tidy-14

C_FILES   := $(filter-out $(if $(WITH_GDAL),,$(MODULE_SOURCES)),$(SOURCES)) $(wildcard tests/*/*.c tests/release/*/*.c tutorials/*.c benchmarks/*.c)
ALL_FILES := $(C_FILES) $(shell find include src -name '*.h') $(wildcard tests/*/*.h benchmarks/*.h)

# Tests may chain statements by commas
CHAINED := tests/

.PHONY: lint format lint-format lint-design lint-warnings $(C_FILES:%=tidy-%)

lint: lint-format lint-design lint-warnings $(C_FILES:%=tidy-%)
	@echo 'lint: clean'

lint-format:
	@$(CLANG_FORMAT) --dry-run -Werror $(ALL_FILES)
	@flake8 tests benchmarks

lint-design:
	@scripts/check-layers.sh
	@scripts/check-pages.sh
	@scripts/check-messages.sh
	@scripts/check-prototypes.py $(filter %.h,$(ALL_FILES))

lint-warnings:
	@$(MAKE) -s --no-print-directory -f mk/rules.mk BUILD=$(BUILD)/strict CFLAGS='-O2 -Werror -Wshadow -Wvla' all \
	  $(patsubst %.c,$(BUILD)/strict/obj/%.o,$(filter-out src/%,$(C_FILES)))

$(C_FILES:%=tidy-%): tidy-%:
	@$(CLANG_TIDY) --quiet $* -- $(LANGUAGE) $(GDAL_FLAGS) -Itests -DQG_ISA=baseline $(patsubst -I%,-isystem %,$(MPI_CFLAGS)) -fno-caret-diagnostics \
	  $(if $(filter $(addsuffix %,$(CHAINED)),$*),,-Wcomma)

format:
	$(CLANG_FORMAT) -i $(ALL_FILES)
