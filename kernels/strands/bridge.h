// Free strands between two given beads, with all their beads drawn at once.
//
// The offsets of the beads are a Brownian bridge, which the space turns into places. A strand's log_weight is that of
// its links over its chance of being drawn so, and over the weight that FreeEnd gives to its two ends. It makes up for
// the curvature in the Metropolis ratio, and is nearly the same for all strands of a window.
#pragma once
#include "strands/outlined.h"

// Notes the strand's weight and area, given -ln(chance of drawing) link by link.
template <class Unlikeliness>
inline void note_links(const Fluid& f, const Strand& strand, const Space::Bridge& bridge, Unlikeliness unlikeliness) {
  const Space::Links links(f.task.system);
  real weight = 0;
  Vec area{0, 0, 0};
  f.crew.along(strand.links, [&](Lanes k) {
    const Ends q = select(k.exists(), strand.link(k), Ends{});
    const WeighedLink link = links.weigh(q);
    weight += select(k.exists(), link.log_weight + bridge.log_stretch(k.index(), q.from) + unlikeliness(k), 0);
    area = area + select(k.exists(), link.area, {0, 0, 0});
  });
  f.crew.sum_in_place(weight, area.x, area.y, area.z);
  const real of_ends = FreeEnd(strand.links, f.task.system.t).action(chord_squared(strand.end(), strand.start()));
  f.crew.once([&] { strand.note(weight + (of_ends + bridge.log_widening), area); });
}

// For a trial strand of window w that was not drawn here.
inline void weigh_trial(const Fluid& f, int w) {
  const Strand strand = f.trial(w);
  const Space::Bridge bridge(f.task.system, strand.start(), strand.end(), strand.links);
  const Walk offsets{f.offsets, strand.pitch};
  f.crew.along(strand.links, [&](Lanes k) { offsets.set(k, bridge.offset(k.index(), strand[k])); });
  f.crew.once([&] { offsets.set_to_zero(strand.links); });
  const scalar stiffness = scalar(0.5) / bridge.variance;
  note_links(f, strand, bridge, [=](Lanes k) { return stiffness * offsets.step(k).squared(); });
}

// The trial strand of window w. One with a bead that leaves the space gets a weight that no test accepts.
inline void draw_trial(Fluid& f, int w, Vec start, Vec end) {
  const Strand strand = f.trial(w);
  const Walk walk = f.noise.walk(strand.links);
  const Space::Bridge bridge(f.task.system, start, end, strand.links);
  const real width = sqrt(real(bridge.variance));
  const Step origin = walk[0], drift = real(1 / scalar(strand.links)) * (walk[strand.links] - origin);
  mask any_misses = false;
  f.crew.along(strand.links, [&](Lanes k) {
    mask misses;
    const Vec bead = bridge.bead(k.index(), width * (walk[k] - origin - k.index() * drift), misses);
    any_misses = any_misses || (k.exists() && misses);
    strand.set(k, select(k.index() > 0, bead, start));
  });
  f.crew.once([&] { strand.set(strand.links, end); });
  note_links(f, strand, bridge, [=](Lanes k) { return 0.5f * (walk.step(k) - drift).squared(); });
  if (f.crew.anywhere(any_misses)) f.crew.once([&] { strand.log_weight() = -kForbidden; });
}
