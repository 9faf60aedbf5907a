/* All of libearshot's public interface. Compile with `pkg-config --cflags --libs earshot`.
 *
 * Calls on different objects may run at the same time, and so may calls that only read one. The
 * library takes its own netCDF calls in turn; it cannot do that for those that a program makes.
 *
 * Settings are objects with setters, so that they can grow. A setter copies what it is given unless
 * it says otherwise, and one that fails changes nothing. Each function that frees accepts NULL. */
#ifndef EARSHOT_H
#define EARSHOT_H

#include "earshot/calibration.h"
#include "earshot/compare.h"
#include "earshot/export.h"
#include "earshot/session.h"
#include "earshot/version.h"

#endif
