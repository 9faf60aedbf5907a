/* All of libearshot's public interface. Compile with `pkg-config --cflags --libs earshot`.
 *
 * Calls that read or write SOFA files must not overlap, since netCDF is not thread-safe. Any others
 * may, on different objects. */
#ifndef EARSHOT_H
#define EARSHOT_H

#include "earshot/compare.h"
#include "earshot/session.h"
#include "earshot/version.h"

#endif
