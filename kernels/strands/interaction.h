// The potential action of one strand, with the field and with the other strands of its window.
#pragma once
#include "actions/potential.h"
#include "strands/fluid.h"

// Searches may use 2 - 2 q.q' for the squared chord, if they allow for this error.
constexpr scalar kRounding = scalar(4e-6);

// Lists in f.partners the strands that `wanted` chooses among those whose caps come within the cut-off of this one.
template <class Wanted>
inline int find_partners(const Fluid& f, int w, const Cap& cap, Wanted wanted) {
  const real reach = cap.radius + f.task.cutoff;
  const Vec twice = 2 * cap.centre;
  return f.caps.collect<false>(w, cap.centre, reach, f.partners, nullptr, [=](Chunk chunk, Lanes n) {
    const real strand = n.load(chunk.strand()), most = reach + n.load(chunk.radius());
    return Offer{dot(chunk.centre()[n], twice) + most * most > 2 - kRounding && wanted(strand), strand, 0};
  });
}

// The beads of a strand that a move changes. The two ends count half, since the next window has them too.
struct Changed {
  bool start, end;
};

// What is within the cut-off of a bead, or with a pair action of either bead of a link.
struct Neighbourhood {
  Ends q;
  real reach, least_cosine;  // out of reach for lanes that do not exist

  Neighbourhood(const Fluid& f, const Ends& q, Lanes k)
      : q(q),
        reach(select(k.exists(), real(f.task.cutoff * f.task.cutoff), -1)),
        least_cosine(select(k.exists(), 1 - 0.5f * (reach + kRounding), 1 / kTiny)) {}
  mask may_hold(const Ends& other) const {
    const real cosine = dot(q.from, other.from);
    return (kPairAction ? max(cosine, dot(q.to, other.to)) : cosine) > least_cosine;
  }
  mask holds(const Ends& other) const {
    const real s = chord_squared(q.from, other.from);
    return (kPairAction ? min(s, chord_squared(q.to, other.to)) : s) < reach;
  }
};

// With the first `partners` of f.partners. The result is still to be summed over the crew.
inline real interaction(const Fluid& f, const Strand& strand, int partners, Changed changed) {
  const int first = !changed.start, beads = strand.links + changed.end - first;
  auto share = [&](Lanes k) {
    const real bead = k.index() + real(first);
    return select(bead == 0 || bead == real(strand.links), real(0.5f), real(1));
  };
  real action = 0;
  if constexpr (kGravity)
    f.crew.along(beads,
                 [&](Lanes k) { action += select(k.exists(), f.task.gravity * share(k) * (strand + first)[k].z, 0); });
  if constexpr (kPairPotential) {
    struct Own : Neighbourhood {
      real share;
    };
    PairSum pairs(f.task);
    const scalar* const list = f.partners;
    const int skipped = kPairAction ? 0 : first;
    const Beads all = f.beads_of(0) + skipped;
    const Index size = f.strand_size;
    auto other = [=](Index n, Lanes k) { return Beads{all.x + Index(list[n]) * size, all.pitch}.link(k); };
    f.crew.grid(
        partners, kPairAction ? strand.links : beads,
        [&](Lanes k) { return Own{{f, (strand + skipped).link(k), k}, kPairAction ? real(1) : share(k)}; },
        [=](const Own& own, Index n, Lanes k) { return own.may_hold(other(n, k)); },
        [&](const Own& own, Index n, Lanes k) {
          pairs.add(own.q, other(n, k), select(own.holds(other(n, k)), own.share, 0));
        });
    action += pairs.total();
  }
  return action;
}
