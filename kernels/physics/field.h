// The field that acts on each particle by itself: gravity along z. It has the primitive action, tau V on each slice.
#pragma once
#include "core/system.h"
#include "core/vector.h"

inline real field_action(const Field& field, Vec q) { return field.gravity * q.z; }

// Its change as the bead flows along u.
inline real field_slope(const Field& field, Vec /*q*/, Vec u) { return field.gravity * u.z; }

// Its change with ln a, as the surface grows.
inline real field_dilation(const Field& field, Vec q) { return field_action(field, q); }
