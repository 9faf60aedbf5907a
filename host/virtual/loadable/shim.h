/* What the preloaded shims and the ALSA plug-in share. */
#ifndef ES_VIRTUAL_LOADABLE_SHIM_H
#define ES_VIRTUAL_LOADABLE_SHIM_H

#include <dlfcn.h>
#include <stdbool.h>
#include <time.h>

/* On a 32-bit system with 64-bit times or file sizes, the C library has other names for some calls.
 */
#if defined(__USE_TIME_BITS64) && __TIMESIZE == 32
#define TIMED(usual, wide) wide
#else
#define TIMED(usual, wide) usual
#endif
#if defined(__USE_FILE_OFFSET64) && __WORDSIZE == 32
#define SIZED(usual, wide) wide
#else
#define SIZED(usual, wide) usual
#endif

/* The C library's function of this name, looked up once. */
#define NEXT(name, result, ...)                                                                    \
    ({                                                                                             \
        static void *_Atomic found_;                                                               \
        found_ = found_ ? found_ : dlsym(RTLD_NEXT, name);                                         \
        (result(*)(__VA_ARGS__))(void *) found_;                                                   \
    })

/* The calling thread opens the card, and so joins the clock; or it closes it. `file` is what ALSA
 * polls. A program that has not loaded the shim has no such function. */
void es_shim_use_card(int file, bool used) __attribute__((weak));

/* The calling thread is about to open the table's port, and so joins the clock; then it has. */
void es_shim_before_port(void);
void es_shim_after_port(int file);
/* Tell the rig, if the file is that port. */
void es_shim_set_dtr(int file, bool raised);

/* What to open in place of `path`, which differs only for the virtual card's control device. */
const char *es_shim_control_for(const char *path);
/* An ioctl on that; any other file fails with ENOTTY. */
int es_shim_control(int file, unsigned long request, void *argument);

#endif
