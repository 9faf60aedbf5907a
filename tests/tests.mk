# Each tests/*/test_*.c is a cmocka program; tests/accuracy and tests/bench are one program each.
TEST_SOURCES := $(wildcard tests/*/test_*.c)
TESTS := $(addprefix $(BUILD)/tests/,$(basename $(notdir $(TEST_SOURCES))))
SUPPORT := $(call objects,$(wildcard tests/support/*.c)) $(BUILD)/libvirtual.a $(BUILD)/libearshot.a

define test_program
$(BUILD)/tests/$(1): $(call objects,$(2)) $(SUPPORT)
	@echo "LD $$@"
	@$$(CC) $$(CFLAGS) $$(LDFLAGS) $$^ -lcmocka $$(RIG_LIBS) -o $$@
endef
$(foreach source,$(TEST_SOURCES),$(eval $(call test_program,$(basename $(notdir $(source))),$(source) tests/main.c)))
$(eval $(call test_program,score,$(wildcard tests/accuracy/*.c)))
$(eval $(call test_program,time,$(wildcard tests/bench/*.c)))

.PHONY: test run-tests accuracy bench lint
test:
	@config/install-packages build test
	@$(AGAIN) all $(TESTS)
	@$(MAKE) --no-print-directory run-tests

run-tests:
	@failed=; for test in $(TESTS); do $$test || failed="$$failed $${test##*/}"; done; \
	if [ -n "$$failed" ]; then echo "FAILED:$$failed"; exit 1; fi; echo "All test programs passed."

accuracy:
	@config/install-packages build test
	@$(AGAIN) all $(BUILD)/tests/score
	$(BUILD)/tests/score $(DATA) $(PARTS)

bench:
	@config/install-packages build
	@$(AGAIN) all $(BUILD)/tests/time
	$(BUILD)/tests/time $(PARTS)
