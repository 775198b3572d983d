# The GDAL module, which is built where GDAL 3.2 or later is found, unless GDAL=no. The library looks for it in the folder qgnn beside it.

MODULE    := $(BUILD)/lib/qgnn/gdal.so
WITH_GDAL := $(if $(filter no,$(GDAL)),,$(shell pkg-config --atleast-version=3.2 gdal 2>/dev/null && echo yes))

.PHONY: install-module uninstall-module

ifdef WITH_GDAL
GDAL_FLAGS := $(patsubst -I%,-isystem %,$(shell pkg-config --cflags-only-I gdal))

all: $(MODULE)

$(BUILD)/obj/src/gdal/%.o: INCLUDES := $(GDAL_FLAGS)

$(MODULE): $(MODULE_SOURCES:%.c=$(BUILD)/obj/%.o)
	$(call say,LD) $(LINK) $(AS_MODULE) $^ -Wl,-rpath,$(shell pkg-config --variable=libdir gdal) $(shell pkg-config --libs gdal) -lm -o $@

install: install-module

install-module: $(MODULE)
	install -d '$(TARGET)/lib/qgnn'
	install -m 755 $(MODULE) '$(TARGET)/lib/qgnn'
endif

uninstall: uninstall-module

uninstall-module:
	rm -f '$(TARGET)/lib/qgnn/gdal.so'
	[ ! -d '$(TARGET)/lib/qgnn' ] || rmdir '$(TARGET)/lib/qgnn' || true
