# make paper; make bench, with SECTIONS to run only some and FILES to add networks.

SECTIONS   ?= $(basename $(notdir $(wildcard benchmarks/sections/*.sh)))
BENCHMARKS := $(patsubst %.c,$(BUILD)/%,$(filter-out %/families.c %/paper.c,$(wildcard benchmarks/*.c)))

.PHONY: paper bench

$(BUILD)/benchmarks/%: $(BUILD)/obj/benchmarks/%.o $(BUILD)/obj/benchmarks/families.o $(ARCHIVE)
	$(call say,LD) $(LINK) $^ $(DEP_LIBS) -o $@

paper: $(BUILD)/benchmarks/paper
	@$< >$(BUILD)/paper.md && cat $(BUILD)/paper.md
	@awk -v title='Condition number, DGM(5)' -f benchmarks/plot.awk $(BUILD)/paper.md >$(BUILD)/condition.svg

bench: all $(BENCHMARKS)
	@benchmarks/run.sh $(BUILD) '$(SECTIONS)' $(FILES)
