// What the links add to the energy and to the superfluid fraction. The space knows the terms of one.
//
// Thermodynamic: beta K = t dS/dt. For any field u, <div u - u.grad S> = 0, and half of that is subtracted to give the
// virial form. The Flow towards the ends of a bead's window cancels the fluctuations of the links. The windows' ends
// have u = 0.
//
// f_s is the paths' squared area, with what each link adds by itself, over their moment of inertia.
#pragma once
#include "estimators/sample.h"
#include "estimators/survey.h"
#include "geometry/chosen.h"

template <class Survey>
inline void measure_links(Survey& paths, Sample& sample) {
  const System& system = paths.task.system;
  const Space::Links links(system);
  const scalar t = system.t, per_link = 1 / scalar(system.particles * system.slices);
  const LinkTerms all = paths.sum_over_links([&](const SeenLink& seen) { return links.terms(seen); });
  sample.kinetic += all.kinetic;
  sample.virial += all.virial + paths.spread;
  if constexpr (kSuperfluidFraction) {
    sample.superfluid = (all.deficit + paths.squared_area(all.area) / (4 * t)) * per_link;
    if constexpr (kAxial || !kUniform) sample.inertia = all.inertia * per_link;
  }
}
