// The energy, the pressure and the superfluid fraction of closed paths that have just been joined.
#pragma once
#include "estimators/link_terms.h"
#include "estimators/potential_terms.h"
#include "strands/interaction.h"

// The virial flow along path i. It takes the place of the strands.
inline Beads flow_of(const Fluid& f, int i) { return {f.strand_beads + kVectorSize * f.path_pitch * i, f.path_pitch}; }

// Adds up a loop's terms path by path, since single precision would lose the small ones in a sum over all beads.
inline void measure_links(const Fluid& f, real squared_area, Sample& sample) {
  const Link link(f.task);
  const scalar t = f.task.t;
  real kinetic = 0, virial = 0, deficit = 0, inertia = 0;
  ROLLED
  for (int i = 0; i < f.N; i++) {
    real own_kinetic = 0, own_virial = 0, own_deficit = 0, own_inertia = 0;
    ROLLED
    for (int begin = 0; begin < f.M; begin += f.task.virial_span) {
      const int links = lesser(f.task.virial_span, f.M - begin);
      const Beads path = f.path(i) + begin, flow = flow_of(f, i) + begin;
      const Vec before = path[0], after = path[links];
      const scalar per_link = 1 / scalar(links);
      f.crew.along(links, [&](Lanes k) {
        const mask inside = k.index() > 0 && k.exists();
        const Flow own(path[k], before, after, k.index() * per_link);
        flow.set(k, select(inside, own.u, {0, 0, 0})), own_virial += select(inside, own.drop, 0);
      });
      f.crew.once([&] { flow.set(links, {0, 0, 0}); });
      f.crew.along(links, [&](Lanes k) {
        const Vec step = select(k.exists(), (path + 1)[k] - path[k], {0, 0, 0});
        const LinkTerms terms(link, t, path[k], step, (flow + 1)[k] - flow[k], indicator(k.index() > 0));
        own_kinetic += select(k.exists(), terms.kinetic, 0), own_virial += select(k.exists(), terms.virial, 0);
        own_deficit += select(k.exists(), terms.deficit, 0), own_inertia += select(k.exists(), terms.inertia, 0);
      });
    }
    kinetic += own_kinetic, virial += own_virial, deficit += own_deficit, inertia += own_inertia;
  }
  sample.kinetic += f.crew.sum(kinetic), sample.virial += f.crew.sum(virial);
  set_superfluid_fraction(sample, f.task, f.crew.sum(deficit), f.crew.sum(inertia), squared_area);
}

inline void measure_triples(const Fluid& f, PotentialTerms& all) {
  ROLLED
  for (int i = 0; i < f.N; i++)
    f.crew.along(f.M, [&](Lanes k) {
      const Vec q = f.path(i)[k], u = flow_of(f, i)[k];
      Vec sum{0, 0, 0}, sum_slope{0, 0, 0};
      Dual products{0, 0};
      ROLLED
      for (int j = 0; j < f.N; j++) {
        if (j == i) continue;
        const PairGradients g(q, f.path(j)[k]);
        const Vec slope = g.own_slope(q - f.path(j)[k], u, u - flow_of(f, j)[k]);
        products = products + Dual{dot(g.own, sum), dot(slope, sum) + dot(g.own, sum_slope)};
        sum = sum + g.own, sum_slope = sum_slope + slope;
      }
      all.add(PotentialTerms::of_phase(f.task, products).where(k.exists()));
    });
}

// The caps still describe the strands, and `previous` gives their paths. With vetoes the pairs of a random share
// of the strands stand for all.
inline void measure_potential(Fluid& f, Sample& sample) {
  struct Own {
    Ends q, u;
  };
  PotentialTerms all;
  ROLLED
  for (int w = 0, begin = 0; w < f.windows; begin += f.links_in(w++)) {
    PotentialTerms window;
    ROLLED
    for (int s = w * f.N; s < (w + 1) * f.N && !f.crew.abandoned(); s++) {
      const Beads path = f.path(f.previous[s]) + begin, flow = flow_of(f, f.previous[s]) + begin;
      PotentialTerms strand;
      if constexpr (kGravity)
        f.crew.along(f.links_in(w), [&](Lanes k) {
          strand.add(PotentialTerms::of_field(f.task, path[k], flow[k]).where(k.exists()));
        });
      if (kPairPotential && (!kVetoes || f.noise.happens(f.task.measured_share))) {
        PotentialTerms pairs;
        const int partners = find_partners(f, w, f.caps.cap(w, s), [=](real other) { return other > real(s); });
        auto path_of = [&](int n) { return f.previous[int(f.partners[n])]; };
        f.crew.grid<kPairAction>(
            partners, f.links_in(w), [&](Lanes k) { return Neighbourhood(f, path[k], k); },
            [&](int n) { return f.path(path_of(n)) + begin; }, [&](Lanes k) { return Own{path.link(k), flow.link(k)}; },
            [&](const Own& own, int n, Lanes k) {
              const Ends d = own.q - (f.path(path_of(n)) + begin).link(k);
              const Ends du = own.u - (flow_of(f, path_of(n)) + begin).link(k);
              pairs.add(PotentialTerms::of_pair(f.task, d, du).where(k.exists() && within_cutoff(f, d)));
            });
        strand.add(kVetoes ? pairs.times(1 / f.task.measured_share) : pairs);
      }
      window.add(strand);
    }
    all.add(window);
  }
  if constexpr (kFixedPhase) measure_triples(f, all);
  all.sum_into(sample, f.crew);
}
