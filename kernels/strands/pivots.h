// Where a worm's head can go.
#pragma once
#include "strands/bridge.h"

// The strands of a window that could start from a bead q instead. Each has the weight of a free path from q to its end.
// It stays valid while swaps regrow the strands, since their ends do not move.
class Pivots {
 public:
  Pivots() = default;
  // `list` is 0 or 1, and says where it is kept.
  Pivots(const Fluid& f, int w, Vec q, int list)
      : list(list), decay(FreeEnd(f.links_in(w), f.task.t).kappa * (scalar(0.5) / kFarthest)) {
    scalar* const strands = f.pivot_strands + list * (f.N + 8);
    scalar* const sums = f.pivot_sums + list * (f.N + 8);
    const scalar reach = 1 / decay;
    count = f.ends.collect<true>(w, q, sqrt(real(reach)), strands, sums, [=](const Entry& end) {
      const real s = chord_squared(end.cap.centre, q);
      return Offer{s < reach, end.strand, s};
    });
    total = f.crew.accumulate(count, sums, [&](Lanes n) { return weight(n.load(sums)); });
  }
  bool is_known() const { return count >= 0; }
  bool is_empty() const { return !(total > 0); }
  int other_list() const { return 1 - list; }

  int draw(Fluid& f) const {
    const scalar* const sums = f.pivot_sums + list * (f.N + 8);
    const scalar mark = f.noise.uniform() * total;
    real passed = 0;
    f.crew.along(count - 1, [&](Lanes n) { passed += indicator(n.exists() && n.load(sums) < mark); });
    return int(f.pivot_strands[list * (f.N + 8) + int(common(f.crew.sum(passed)))]);
  }
  // Of drawing the strand whose end is at this squared chord from q.
  real chance(real s) const { return weight(s) / max(real(total), weight(s) + kTiny); }

 private:
  static constexpr scalar kFarthest = 5.5;
  int list = 0, count = -1;
  scalar decay = 0, total = 0;

  // Close to exp(-kappa s / 2), and zero where that exponent is beyond kFarthest.
  real weight(real s) const {
    const real x = max(1 - s * decay, real(0)), squared = x * x;
    return squared * squared * x;
  }
};
