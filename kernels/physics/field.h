// The field that acts on each particle by itself: gravity along z, a trap, and a table. It has the primitive action,
// tau V on each slice.
#pragma once
#include "core/sphere_spline.h"
#include "geometry/chosen.h"
#include "physics/trap.h"

inline SphereSpline field_spline(const System& system) {
  return SphereSpline(system.field.field_table + (kTrap ? kTrapHead : 0));
}

inline real field_action(const System& system, Vec q) {
  real action = system.field.gravity * q.z;
  if constexpr (kTrap) action += Trap(system).action(q);
  if constexpr (!kFieldTable) return action;
  const SphereSpline table = field_spline(system);
  return action + table(table.locate(Space(system).direction(q)));
}

// Its gradient, of which only the part along the space counts.
inline Vec field_force(const System& system, Vec q) {
  Vec force{0, 0, system.field.gravity};
  if constexpr (kTrap) force = force + Trap(system).force(q);
  if constexpr (!kFieldTable) return force;
  return force + Space(system).gradient_of(field_spline(system), q);
}

// The changes of both with ln a, as a surface grows. The table grows with it, and keeps its values.
inline real field_dilation(const System& system, Vec q) { return system.field.gravity * q.z; }
inline Vec field_force_dilation(const System& system) { return {0, 0, system.field.gravity}; }
