/* An Arduino's boot loader, as an image for the simulated chip. */
#include "virtual/boot_loader.h"

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include <sim_hex.h>

#include "formats/file.h"

#define LOADERS "/usr/share/arduino/hardware/arduino/avr/bootloaders/"
#define START_RECORD ":04000003"

enum { LARGEST_FILE = 1 << 16 };

/* simavr complains of the record that names the start address, so it is given the file up to that.
 */
static int read_parts(char *text, ihex_chunk_p *parts)
{
    char *start = strstr(text, START_RECORD);
    size_t size = start ? (size_t)(start - text) : strlen(text);
    int file = memfd_create("loader", MFD_CLOEXEC);
    ES_AUTO char *path = es_format("/proc/self/fd/%d", file);
    int count = write(file, text, size) == (long)size ? read_ihex_chunks(path, parts) : 0;
    close(file);
    return count;
}

/* Debian's build of Optiboot is 20 bytes too long for the flash, and its version number falls into
 * its code. All its jumps are relative, so it runs as it is from the next larger boot section. */
static void place(const ihex_chunk_t *parts, int count, es_boot_loader *loader)
{
    uint32_t first = parts->baseaddr;
    for (const ihex_chunk_t *part = parts; part < parts + count; part++) {
        uint64_t end = (uint64_t)part->baseaddr + part->size;
        if (part->baseaddr < first + loader->size || end > (uint64_t)first + ES_LARGEST_BOOT_LOADER)
            continue;
        memcpy(loader->bytes + (part->baseaddr - first), part->data, part->size);
        loader->size = (uint32_t)(end - first);
    }
    loader->address = first + loader->size > ES_FLASH_SIZE ? 2 * first - ES_FLASH_SIZE : first;
}

bool es_boot_loader_read(const char *name, es_boot_loader *loader, es_error *error)
{
    const char *path = !strcmp(name, "optiboot")   ? LOADERS "optiboot/optiboot_atmega328.hex"
                       : !strcmp(name, "old-nano") ? LOADERS "atmega/ATmegaBOOT_168_atmega328.hex"
                                                   : name;
    size_t size = 0;
    ES_AUTO char *text = es_file_read(path, LARGEST_FILE, &size, error);
    if (!text)
        return ES_FAIL_AT(error,
                          "--boot-loader (optiboot and old-nano come with arduino-core-avr)");
    ES_AUTO ihex_chunk_p parts = NULL;
    int count = read_parts(text, &parts);
    *loader = (es_boot_loader){0};
    if (count > 0)
        place(parts, count, loader);
    for (int i = 0; i < count; i++)
        free(parts[i].data);
    bool fits = loader->size && loader->address >= ES_FLASH_SIZE - ES_LARGEST_BOOT_LOADER &&
                (uint64_t)loader->address + loader->size <= ES_FLASH_SIZE;
    loader->size = fits ? loader->size : 0;
    return fits ||
           ES_FAIL(error, "%s: this is no boot loader for an ATmega328P in Intel HEX", path);
}
