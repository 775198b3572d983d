# make fuzz: each parser for FUZZ_SECONDS under libFuzzer, ASan and UBSan. Needs clang and its runtime (Debian: clang libclang-rt-dev).
# Every target meets gzip; auto and table meet WKT; vertices and points meet GeoJSON points and DIMACS coordinates. GDAL's parsers are not ours.

FUZZ_SECONDS ?= 180
FUZZ_TARGETS ?= auto table adjacency mtx gr swc geojson graphml osm vertices points expression saved
FUZZER       := $(BUILD)/fuzz/parsers

.PHONY: fuzz fuzzer $(FUZZ_TARGETS:%=fuzz-%)

fuzz: $(FUZZ_TARGETS:%=fuzz-%)

fuzzer:
	@$(MAKE) --no-print-directory -f mk/rules.mk CC=clang BUILD=$(BUILD)/fuzz $(FUZZER) \
	  CFLAGS='-O1 -g -fsanitize=fuzzer-no-link $(SANITIZE) -Wno-pass-failed'

$(BUILD)/parsers: $(BUILD)/obj/tests/fuzz/parsers.o $(BUILD)/obj/tests/fuzz/saved.o $(ARCHIVE)
	$(call say,LD) $(LINK) -fsanitize=fuzzer $^ $(DEP_LIBS) -o $@

# The seeds of the saved graphs are those of the readers, as the program saves them.
fuzz-saved: $(patsubst %,$(BUILD)/fuzz/saved/%.qg,table.csv wkt.csv lines.geojson streets.graphml neuron.swc)

$(BUILD)/fuzz/saved/%.qg: tests/fuzz/seeds/% $(PROGRAM)
	@mkdir -p $(@D)
	@. scripts/local-mpi.sh; $(PROGRAM) -qg_file $< -qg_c 1 -qg_p 1 -qg_f 1 -qg_view binary:$@ >/dev/null 2>&1

$(FUZZ_TARGETS:%=fuzz-%): fuzz-%: fuzzer
	@mkdir -p $(BUILD)/fuzz/$*
	@. scripts/local-mpi.sh; QG_FUZZ=$* QG_SCRATCH=$(BUILD)/fuzz/scratch ASAN_OPTIONS=detect_leaks=0 $(FUZZER) -max_total_time=$(FUZZ_SECONDS) \
	  -timeout=10 -max_len=8192 -artifact_prefix=$(BUILD)/fuzz/$*- $(BUILD)/fuzz/$* tests/fuzz/seeds >$(BUILD)/fuzz/$*.log 2>&1 || { tail -n 40 $(BUILD)/fuzz/$*.log; exit 1; }
	@echo "fuzz $*: $$(tail -n 1 $(BUILD)/fuzz/$*.log)"
