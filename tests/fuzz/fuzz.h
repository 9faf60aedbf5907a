/* Each of these takes any bytes through one parser, and on into the code that trusts its result. */
#ifndef TESTS_FUZZ_H
#define TESTS_FUZZ_H

#include "formats/file.h"
#include "import/import.h"
#include "rig/operator.h"
#include "tests/support/scratch.h"

/* `bytes` also lie in the file "input", and are followed by a NUL. */
typedef void fuzz_target(const char *bytes, size_t size);

fuzz_target fuzz_firmware, fuzz_host, fuzz_csv, fuzz_ini, fuzz_microphone, fuzz_calibration,
    fuzz_model, fuzz_population, fuzz_median, fuzz_session, fuzz_take, fuzz_listener_store,
    fuzz_verdict, fuzz_poses, fuzz_tracker, fuzz_web, fuzz_et250, fuzz_routing, fuzz_beacon,
    fuzz_study, fuzz_spectra, fuzz_page_files;

/* Without waiting for the disk. */
void put_file(const char *path, const void *bytes, size_t size);

#endif
