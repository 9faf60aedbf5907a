# make            build/earshot, the virtual rig and the firmware
# make demo       install what is missing, then run the whole job on the virtual rig
# make quick      each stage's own tests, without the virtual rig
# make test       install what is missing, then run all the tests
# make release-check   what is too long for .ci/run: make manual, jack, kills, skips, accuracy, bench and fuzz
# make accuracy   score the estimators on public data in $(DATA)
# make refit      fit the estimator's parameters to $(DATA), and write them into the source
# make model      rebuild the shipped models from $(DATA)
# make install    to $(DESTDIR)$(PREFIX); make deb packs the same
# make firmware, make flash PORT=/dev/ttyACM0
# make bench, make lint, make sanitize, make fuzz, make clean

BUILD ?= build
DATA ?= ../shared/data
JOBS := $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))
AGAIN := $(MAKE) --no-print-directory $(JOBS)

PACKAGES := alsa libserialport fftw3 fftw3f lapacke openblas sndfile netcdf soxr inih jansson zlib nettle libmagic libmicrohttpd liblo dbus-1
pkg = $(shell pkg-config $(1) 2>/dev/null)
system_includes = $(patsubst -I%,-isystem %,$(call pkg,--cflags-only-I $(1)))

CFLAGS ?= -O2 -g
LANGUAGE = -std=c11 -D_GNU_SOURCE -Ihost -Ihost/include -I. $(INCLUDES)
INCLUDES := $(call system_includes,$(PACKAGES)) $(call system_includes,simavr)
WARNINGS := -Wall -Wextra -Wshadow -Werror
TUNING := -fcx-limited-range -ftree-vectorize -fvect-cost-model=dynamic
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) -fPIC $(TUNING) $(CPPFLAGS) $(CFLAGS)
LIBS := -Wl,--as-needed $(call pkg,--libs $(PACKAGES)) -lm -pthread
RIG_LIBS := -lsimavr -lelf $(LIBS)

objects = $(patsubst %.c,$(BUILD)/%.o,$(1))
CLI_SOURCES := $(wildcard host/cli/*.c)
RIG_SOURCES := $(filter-out %/main.c,$(wildcard host/virtual/*.c))
LIB_SOURCES := $(filter-out host/cli/% host/virtual/%,$(wildcard host/*/*.c))
LOADABLES := $(BUILD)/alsa_plugin.so $(BUILD)/rig_shim.so

.PHONY: all demo model clean
all: $(BUILD)/earshot $(BUILD)/earshot-rig $(LOADABLES) firmware

$(BUILD)/%.o: %.c Makefile
	@mkdir -p $(@D)
	@echo "CC $<"
	@$(COMPILE) -MMD -MP -c $< -o $@
	@sed -n 's|^ES_EMBED([a-z_]*, "\(.*\)");|$@: \1|p' $< >> $(@:.o=.d)

$(BUILD)/libearshot.a: $(call objects,$(LIB_SOURCES))
$(BUILD)/libvirtual.a: $(call objects,$(RIG_SOURCES))
$(BUILD)/%.a:
	@rm -f $@
	@$(AR) rcs $@ $^

$(BUILD)/earshot: $(call objects,$(CLI_SOURCES)) $(BUILD)/libearshot.a
	@echo "LD $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) $^ $(LIBS) -o $@

$(BUILD)/earshot-rig: $(BUILD)/host/virtual/main.o $(BUILD)/libvirtual.a $(BUILD)/libearshot.a
	@echo "LD $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) $^ $(RIG_LIBS) -o $@

# These are loaded into other programs, so they take none of the caller's CFLAGS.
$(BUILD)/alsa_plugin.so: host/virtual/loadable/alsa_plugin.c
$(BUILD)/rig_shim.so: $(wildcard host/virtual/loadable/*_shim.c)
$(BUILD)/%.so: host/virtual/protocol.h host/virtual/mixer.h host/virtual/names.h host/virtual/loadable/shim.h
	@mkdir -p $(@D)
	@echo "CC $@"
	@$(CC) $(LANGUAGE) $(WARNINGS) -O2 -fPIC -DPIC -shared $(filter %.c,$^) -Wl,--as-needed -lasound -lm -ldl -o $@

demo:
	@config/install-packages build
	@$(AGAIN) all
	$(BUILD)/earshot demo -o $(BUILD)/demo

model: $(BUILD)/earshot
	calibration/train-model $(BUILD)/earshot $(DATA) calibration

clean:
	rm -rf $(BUILD)

include firmware/firmware.mk config/package/package.mk tests/tests.mk
-include $(wildcard $(BUILD)/host/*/*.d $(BUILD)/tests/*.d $(BUILD)/tests/*/*.d $(BUILD)/firmware/*.d)
