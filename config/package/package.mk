# libearshot as a shared library, make install and make deb.
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
VERSION := $(shell sed -n 's/.*ES_VERSION "\(.*\)"/\1/p' host/include/earshot/version.h)
SONAME := libearshot.so.1
PUBLIC_HEADERS := $(wildcard host/include/earshot/*.h)
SHARED := $(BUILD)/$(SONAME) $(BUILD)/earshot.1 $(BUILD)/earshot.bash

# The library shows the functions that the public headers declare, and nothing else.
$(BUILD)/symbols.map: $(PUBLIC_HEADERS)
	@{ echo '{ global:'; cat $^ | grep -v '^ ' | grep -o '\bes_[a-z_]*(' | tr '(' ';'; echo 'local: *; };'; } > $@

$(BUILD)/$(SONAME): $(BUILD)/libearshot.a $(BUILD)/symbols.map
	@echo "LD $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(SONAME),--version-script=$(BUILD)/symbols.map \
		$$(sed -n 's/^\(es_.*\);/-Wl,-u,\1/p' $(BUILD)/symbols.map) $< $(LIBS) -o $@

$(BUILD)/earshot.1 $(BUILD)/earshot.bash: $(BUILD)/earshot.%: config/package/describe $(BUILD)/earshot $(BUILD)/earshot-rig
	@$< $* $(BUILD) > $@.part && mv $@.part $@

.PHONY: install install-files deb
install:
	@config/install-packages build
	@$(AGAIN) install-files

TO := $(DESTDIR)$(PREFIX)
install-files: all $(SHARED)
	install -D -t "$(TO)/bin" $(BUILD)/earshot $(BUILD)/earshot-rig
	install -D -m 644 -t "$(TO)/lib/earshot" $(LOADABLES) $(BUILD)/firmware.elf $(BUILD)/firmware.hex
	install -D -m 644 $(BUILD)/$(SONAME) "$(DESTDIR)$(LIBDIR)/libearshot.so.$(VERSION)"
	ln -sf libearshot.so.$(VERSION) "$(DESTDIR)$(LIBDIR)/$(SONAME)"
	ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libearshot.so"
	install -D -m 644 -t "$(TO)/include/earshot" $(PUBLIC_HEADERS)
	install -d "$(DESTDIR)$(LIBDIR)/pkgconfig"
	sed 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@VERSION@|$(VERSION)|' \
		config/package/earshot.pc > "$(DESTDIR)$(LIBDIR)/pkgconfig/earshot.pc"
	install -D -m 644 -t "$(TO)/share/earshot" calibration/*.model calibration/median.json config/*.ini
	install -D -m 644 -t "$(TO)/share/earshot/rooms" config/rooms/*.ini
	install -D -m 644 -t "$(TO)/lib/udev/rules.d" config/70-earshot.rules
	install -D -m 644 -t "$(TO)/share/man/man1" $(BUILD)/earshot.1
	ln -sf earshot.1 "$(TO)/share/man/man1/earshot-rig.1"
	install -D -m 644 $(BUILD)/earshot.bash "$(TO)/share/bash-completion/completions/earshot"
	install -D -m 644 -t "$(TO)/share/doc/earshot" README.md CHANGELOG.md
	install -D -m 644 -t "$(TO)/share/doc/earshot/docs" docs/*
	cat calibration/CREDITS.md LICENSE > "$(TO)/share/doc/earshot/copyright"

deb:
	@config/install-packages build package
	@rm -rf $(BUILD)/deb
	@$(AGAIN) install-files DESTDIR=$(BUILD)/deb/debian/earshot PREFIX=/usr LIBDIR=/usr/lib/$$($(CC) -dumpmachine)
	config/package/make-deb $(BUILD)/deb $(VERSION)
