/* An Arduino's boot loader, as an image for the simulated chip. */
#ifndef ES_VIRTUAL_BOOT_LOADER_H
#define ES_VIRTUAL_BOOT_LOADER_H

#include "core/base.h"

enum { ES_FLASH_SIZE = 0x8000, ES_LARGEST_BOOT_LOADER = 0x800 };

typedef struct {
    uint32_t address; /* at which the chip starts */
    uint32_t size;    /* zero for none */
    uint8_t bytes[ES_LARGEST_BOOT_LOADER];
} es_boot_loader;

/* "optiboot" or "old-nano", which are Debian's, or an Intel HEX file. */
bool es_boot_loader_read(const char *name, es_boot_loader *loader, es_error *error);

#endif
