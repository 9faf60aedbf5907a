/* Build a file into the program. */
#ifndef ES_CORE_EMBED_H
#define ES_CORE_EMBED_H

/* Define `name`, the bytes of the file at `path` and then a NUL, and `name_end`, that NUL's place.
 * The Makefile reads these lines to learn which object depends on which file. */
#define ES_EMBED(name, path)                                                                       \
    __asm__(".pushsection .rodata\n.balign 16\n" #name ":\n.incbin \"" path "\"\n" #name           \
            "_end:\n.byte 0\n.popsection\n");                                                      \
    extern const char name[] __attribute__((visibility("hidden")));                                \
    extern const char name##_end[] __attribute__((visibility("hidden")))

#endif
