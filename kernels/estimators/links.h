// The links' part of the energy, and the superfluid fraction, for replicas in lockstep.
#pragma once
#include "core/replica.h"
#include "core/windows.h"
#include "estimators/link_terms.h"
#include "estimators/sample.h"

// The field u. It borrows the trial paths.
inline Vec& flow(const Replica& r, int k, int i) { return r.trial(k, i); }

// Returns its part of the virial, which is still to be summed over the team.
inline real measure_flow(const Replica& r, Windows windows) {
  struct Place {
    int before, slice, after;
    scalar share;
  };
  real spread = 0;
  r.team.each(
      r.M + 1, r.N,
      [&](int k) {
        const int w = windows.of_link(k), before = windows.boundary(w), after = windows.boundary(w + 1);
        return Place{before, k, after, scalar(k - before) / scalar(greater(after - before, 1))};
      },
      [&](const Place& p, int i) {
        if (p.slice == p.before || p.slice == p.after) {
          flow(r, p.slice, i) = {0, 0, 0};
          return;
        }
        const Flow own(r.bead(p.slice, i), r.bead(p.before, i), r.bead(p.after, i), p.share);
        flow(r, p.slice, i) = own.u, spread += own.drop;
      });
  return spread;
}

inline void measure_links(const Replica& r, Windows windows, Sample& sample) {
  const real spread = measure_flow(r, windows);
  const Link link(r.task);
  const scalar t = r.task.t;
  const int N = r.N;
  const Vec *const beads = r.beads, *const flows = &flow(r, 0, 0);
  real kinetic = 0, virial = 0, deficit = 0, inertia = 0;
  Vec area{0, 0, 0};
  struct Slice {
    int first;
    scalar inside;
  };
  r.team.each(
      r.M, N, [&](int k) { return Slice{k * N, scalar(windows.inside(k))}; },
      [&](const Slice& slice, int i) {
        const int b = slice.first + i;
        const LinkTerms terms(link, t, beads[b], beads[b + N] - beads[b], flows[b + N] - flows[b], slice.inside);
        kinetic += terms.kinetic, virial += terms.virial;
        if constexpr (kSuperfluidFraction) deficit += terms.deficit, inertia += terms.inertia, area = area + terms.area;
      });
  virial += spread;
  if constexpr (!kSuperfluidFraction)
    r.team.sum_in_place(kinetic, virial);
  else if constexpr (kAxial)
    r.team.sum_in_place(kinetic, virial, deficit, inertia, area.z);
  else
    r.team.sum_in_place(kinetic, virial, deficit, area.x, area.y, area.z);
  sample.kinetic += kinetic, sample.virial += virial;
  if constexpr (kSuperfluidFraction) set_superfluid_fraction(sample, r.task, deficit, inertia, squared_area(area));
}
