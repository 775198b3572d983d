# The programs that use the stand-in application of tests/support/lattice.c.

$(addprefix $(BUILD)/,$(addprefix tests/library/,banded complex matsolver refactor solver) benchmarks/assembled): $(BUILD)/obj/tests/support/lattice.o
