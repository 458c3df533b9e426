// Moves of single beads, for fermions without nodes. They also measure the sign and the energies, and far better
// than once in a sweep could:
//
// - Every proposal counts with its chance of being accepted, and the present state with the rest. Near a node the
//   kinetic energy diverges, but that chance vanishes.
// - Slices that share no link are independent, given the others. So the product of their means stands for all
//   combinations of the states that they pass through.
#pragma once
#include "lockstep/nodeless/bead_move.h"

constexpr scalar kOutOfReach = 80;  // an action that no determinant makes up for

// Offers each bead of slice k a place on a ring about it, since short steps would gain little. Returns how many have
// taken it.
inline real move_slice(const Replica& r, const Squad& squad, int k, const Stream& stream) {
  const scalar most_drop = 0.5f * r.task.lockstep.bead_step * r.task.lockstep.bead_step;
  Signed present{1, 0, 0}, mean{0, 0, 0};  // since the slice's first move
  const Forces forces(r.task.system);
  real moved = 0;
  ROLLED
  for (int i = 0; i < kOrder; i++) {
    const Four<real> u = stream.uniform(k * kOrder + i);
    const real drop = most_drop * (0.6f + 0.4f * u.a);
    const Vec q = unit(carry_from_pole(about_pole(drop, u.b), r.bead(k, i)));
    const RowChange<false> leaving(r, squad, k, i, q);
    const RowChange<true> arriving(r, squad, k, i, q);
    const ForceChange action(r, squad, forces, k, i, q);

    const real ratio = leaving.ratio * arriving.ratio, added = action.primitive + action.of_forces;
    const mask is_possible = abs(ratio) > kTiny && added < kOutOfReach;  // Neither holds for what is not a number.
    const real chance = select(is_possible, min(abs(ratio) * exp(-added), real(1)), 0);
    const real kinetic = action.of_forces - leaving.added_trace - arriving.added_trace;
    const Signed change = Signed::of(select(ratio < 0, real(-1), real(1)), kinetic, added + action.of_forces);
    const Signed tried = select(is_possible, present * change, present);
    add_terms(mean, present.towards(tried, chance), scalar(1) / kOrder);

    const mask accepted = u.c <= chance;
    present = select(accepted, tried, present);
    squad.wait();
    if (!squad.needs(accepted)) continue;
    leaving.adopt(accepted);
    arriving.adopt(accepted);
    action.adopt(accepted);
    squad.share(1, [&](int) {
      r.bead(k, i) = select(accepted, q, r.bead(k, i));
      moved += indicator(accepted);
    });
    squad.wait();
  }
  squad.share(1, [&](int) {
    *KeptSlice(r, k).last_change = present;
    *KeptSlice(r, k).mean_change = mean;
  });
  return moved;
}

// After `count` slices have moved, from the first on and two apart.
inline void measure_turn(const Replica& r, int first, int count, scalar share_of_sweep) {
  r.team.each(1, [&](int) {
    Signed &present = whole_state(r), mean = present;
    ROLLED
    for (int k = first; k < first + 2 * count; k += 2) {
      mean = mean * *KeptSlice(r, k).mean_change;
      present = present * *KeptSlice(r, k).last_change;
    }
    r.sums().add(kMovingWeight, mean.weight, share_of_sweep);
    r.sums().add(kMovingKinetic, mean.kinetic, share_of_sweep);
    r.sums().add(kMovingPotential, mean.potential, share_of_sweep);
  });
}

// The slices must have been refreshed, and whole_state set. In each pass the even slices take their turn, then the odd
// ones, and then the last, if it is even.
inline void move_beads(Replica& r) {
  const int passes = r.task.lockstep.bead_passes, turns = 2 + r.M % 2;
  ROLLED
  for (int n = 0; n < passes * turns; n++) {
    r.team.may_pause();
    const Stream stream = r.random.open(kProposal);
    const int turn = n % turns, first = turn < 2 ? turn : r.M - 1, count = turn < 2 ? r.M / 2 : 1;
    real moved = 0;
    each_matrix(r, count, [&](int j, const Squad& squad) { moved += move_slice(r, squad, first + 2 * j, stream); });
    r.count_moves(kDisplacementTried, scalar(count * kOrder), r.team.sum(moved));
    measure_turn(r, first, count, 1 / scalar(passes * turns));
  }
  r.close_paths();
}
