// The field that acts on each particle by itself: gravity along z. It has the primitive action, tau V on each slice.
#pragma once
#include "core/system.h"
#include "core/vector.h"

inline real field_action(const Field& field, Vec q) { return field.gravity * q.z; }

// Its gradient, of which only the part along the surface counts.
inline Vec field_force(const Field& field, Vec /*q*/) { return {0, 0, field.gravity}; }

// The changes of both with ln a, as the surface grows.
inline real field_dilation(const Field& field, Vec q) { return field_action(field, q); }
inline Vec field_force_dilation(const Field& field, Vec q) { return field_force(field, q); }
