# The programs that use the stand-in application of tests/support/lattice.c.

$(BUILD)/tests/library/banded $(BUILD)/tests/library/refactor $(BUILD)/tests/library/solver $(BUILD)/benchmarks/assembled: $(BUILD)/obj/tests/support/lattice.o
