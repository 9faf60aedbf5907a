# Each tests/*/test_*.c is a cmocka program, and each tests/web/*.test.js drives a browser.
# tests/accuracy, tests/bench and tests/fuzz are one program each.
name_of = $(patsubst test_%,%,$(basename $(notdir $(1))))
TEST_SOURCES := $(wildcard tests/*/test_*.c)
# The programs that need the virtual rig are those that include measuring.h.
LIVE_NAMES := $(call name_of,$(shell grep -l support/measuring.h $(TEST_SOURCES)))
OTHER_NAMES := $(filter-out $(LIVE_NAMES),$(call name_of,$(TEST_SOURCES)))
# These run whole commands or the firmware many times over; the rest test one stage each.
LONG_NAMES := firmware spoilt_turns import_turn calibrate import publish mishaps sources renderers population harm finishing
QUICK_NAMES := $(filter-out $(LONG_NAMES),$(OTHER_NAMES))
PAGE_NAMES := $(notdir $(wildcard tests/web/*.test.js))
# These mostly wait for a rig that runs at the real pace.
PACED_NAMES := operator.test.js processing.test.js serve.test.js clock
# The long ones go first, so that no core is left with one at the end.
TEST_NAMES := $(LIVE_NAMES) $(PAGE_NAMES) $(LONG_NAMES) $(QUICK_NAMES)
# NAME:PATTERN is some of a program's tests.
test_programs = $(sort $(foreach name,$(filter-out %.js,$(1)),$(BUILD)/tests/test_$(firstword $(subst :, ,$(name)))))
SUPPORT := $(call objects,$(wildcard tests/support/*.c)) $(BUILD)/libvirtual.a $(BUILD)/libearshot.a

# The linker need not follow the libraries' own libraries for each of these: that takes half its time.
define test_program
$(BUILD)/tests/$(1): $(call objects,$(2)) $(SUPPORT)
	@echo "LD $$@"
	@$$(CC) $$(CFLAGS) $$(LDFLAGS) $(3) $$^ -Wl,--allow-shlib-undefined -lcmocka $$(RIG_LIBS) -o $$@
endef
$(foreach source,$(TEST_SOURCES),$(eval $(call test_program,$(basename $(notdir $(source))),$(source) tests/main.c)))
$(eval $(call test_program,score,$(wildcard tests/accuracy/*.c)))
$(eval $(call test_program,time,$(wildcard tests/bench/*.c)))
$(eval $(call test_program,fuzzer,$(wildcard tests/fuzz/*.c) $(filter-out %/main.c,$(wildcard firmware/*.c)),-fsanitize=fuzzer))
$(eval $(call test_program,through_jack,tests/jack/measure.c tests/main.c))
$(BUILD)/tests/score: RIG_LIBS += -lnlopt
$(BUILD)/tests/through_jack: RIG_LIBS += -ljack
$(BUILD)/tests/test_renderers: RIG_LIBS += -lopenal
$(BUILD)/tests/kill_at.so: tests/support/loadable/kill_at.c
$(BUILD)/firmware/%.o $(BUILD)/tests/fuzz/%.o: CPPFLAGS += -Ifirmware

# Debian 13's own image of Optiboot is built for the wrong chip, so the tests build one from its source.
OPTIBOOT := /usr/share/arduino/hardware/arduino/avr/bootloaders/optiboot
$(BUILD)/tests/optiboot.hex:
	@mkdir -p $(@D)
	@avr-gcc -w -Os -mmcu=atmega328p -DF_CPU=16000000L -DBAUD_RATE=115200 -DLED_START_FLASHES=3 -nostartfiles \
		-Wl,--section-start=.text=0x7c00,--section-start=.version=0x7ffe $(OPTIBOOT)/optiboot.c -o $(@:.hex=.elf)
	@avr-objcopy -j .text -O ihex $(@:.hex=.elf) $@

node_modules/.package-lock.json: package-lock.json
	@config/install-packages test
	npm ci --no-audit --no-fund

.PHONY: quick run-quick test run-tests sanitize skips run-skips fuzz accuracy refit bench lint release-check
quick:
	@config/install-packages build test
	@$(AGAIN) run-quick

run-quick: $(BUILD)/earshot firmware $(call test_programs,$(QUICK_NAMES))
	@tests/run $(BUILD) $(QUICK_NAMES)

test: node_modules/.package-lock.json
	@config/install-packages build test package
	@$(AGAIN) run-tests

run-tests: all $(SHARED) $(BUILD)/tests/kill_at.so $(BUILD)/tests/optiboot.hex $(call test_programs,$(TEST_NAMES))
	@set -f; PINNED='$(filter-out clock install,$(LIVE_NAMES))' PACED='$(filter $(PACED_NAMES),$(TEST_NAMES))' \
		tests/run $(BUILD) $(filter-out $(PACED_NAMES),$(TEST_NAMES))

# Each stage's tests, but only some of those that run the same code on many cases; and one run from end to end of each kind.
SANITIZED_NAMES := faults:a_take_with* turn:only_the_stretch_with_a_cough* trackers:a_silent* check:a_sound_rig* \
	calibration:one_reference* heights:sessions* et250:a_ring* serve.test.js import_turn:a_level* \
	publish:sessions* import:clean* calibrate:seeded* sources:one_long* sources:a_sweep_that* spoilt_turns:two_halves* finishing \
	geometry:an_arc_has* stages:peeling* stages:the_bass* loudspeaker:a_cabinet_is* faulty_sets:so_* faulty_sets:exchanged* \
	$(filter-out geometry stages loudspeaker rumble faulty_sets,$(QUICK_NAMES))
SANITIZERS := -O2 -g1 -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all
sanitize: node_modules/.package-lock.json
	@config/install-packages build test
	@ASAN_OPTIONS=verify_asan_link_order=0:exitcode=99 UBSAN_OPTIONS=exitcode=99 SANITIZE='$(SANITIZERS)' \
		LSAN_OPTIONS=suppressions=$(CURDIR)/tests/support/leaks.txt:print_suppressions=0 \
		$(AGAIN) run-tests BUILD=$(BUILD)/sanitize CFLAGS='$(SANITIZERS)' TEST_NAMES='$(SANITIZED_NAMES)'

skips:
	@config/install-packages build test
	@$(AGAIN) run-skips

run-skips: $(BUILD)/earshot $(call test_programs,$(QUICK_NAMES))
	@COMPILE='$(COMPILE)' LINK='$(BUILD)/tests/main.o $(SUPPORT) -lcmocka $(RIG_LIBS)' tests/skips $(BUILD)

# Ten minutes for each parser. CI sets FUZZ='-runs=N -seed=1' instead.
FUZZ ?= -max_total_time=600
fuzz:
	@config/install-packages build test fuzz
	@$(AGAIN) $(BUILD)/fuzz/tests/fuzzer BUILD=$(BUILD)/fuzz CC=clang TUNING= CFLAGS='$(SANITIZERS) -fsanitize=fuzzer-no-link'
	@tests/fuzz/run $(BUILD)/fuzz $(FUZZ)

# FEW=SEED scores a few cases of each part.
accuracy:
	@config/install-packages build test accuracy
	@$(AGAIN) all $(BUILD)/tests/score
	$(BUILD)/tests/score $(DATA) $(if $(FEW),--few $(FEW)) $(PARTS)

refit:
	@$(MAKE) --no-print-directory accuracy PARTS=refit

bench:
	@config/install-packages build test bench
	@$(AGAIN) all $(BUILD)/tests/time
	$(BUILD)/tests/time $(DATA) $(PARTS)

# What is too long for .ci/run. Every part runs, one at a time, and those that failed are named.
release-check:
	@failed=; for part in manual jack kills skips accuracy bench fuzz; do \
		$(MAKE) --no-print-directory $$part || failed="$$failed $$part"; done; \
	echo "release-check: $${failed:+failed:}$${failed:-passed}"; [ -z "$$failed" ]

.PHONY: manual
manual:
	@config/install-packages build test
	@$(AGAIN) all
	@tests/manual $(BUILD)

# It runs in real time, so a busy machine loses frames.
.PHONY: jack kills
jack:
	@config/install-packages build test jack
	@$(AGAIN) $(BUILD)/earshot $(BUILD)/tests/through_jack
	$(BUILD)/tests/through_jack

kills:
	@config/install-packages build test
	@KILLS=200 $(AGAIN) run-tests TEST_NAMES=kills

C_FILES = $(shell find host firmware tests -name '*.[ch]')
SCRIPTS := .ci/run calibration/train-model config/install-packages config/package/describe config/package/make-deb tests/run tests/fuzz/run \
	tests/layers tests/manual tests/skips tests/support/brisk
AVR_FILES := firmware/avr/board.c
# Clang rejects assembly in avr/wdt.h that this chip never runs, so the linter sees stand-ins for it.
AVR_WATCHDOG := -D_AVR_WDT_H_ '-Dwdt_reset()='
lint: node_modules/.package-lock.json
	@config/install-packages build test lint jack accuracy
	tests/layers host
	@clang-format --dry-run -Werror $(C_FILES)
	@echo $(filter-out $(AVR_FILES),$(filter %.c,$(C_FILES))) | xargs -n 8 -P $$(nproc) \
		sh -c 'clang-tidy --quiet "$$@" -- $(LANGUAGE) -Ifirmware -DPIC 2>/dev/null' tidy
	@clang-tidy --quiet $(AVR_FILES) -- --target=avr $(FIRMWARE_LANGUAGE) $(AVR_WATCHDOG) -isystem /usr/lib/avr/include 2>/dev/null
	npx eslint .
	npx tsc
	shellcheck $(SCRIPTS)
	flake8 --max-line-length 130 tests
