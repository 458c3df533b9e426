// Bead i of slice k goes to q. That changes row i of the link that leaves the slice, and column i of the one that
// arrives, so both inverses follow by updates of rank one.
#pragma once
#include "lockstep/nodeless/slices.h"

// One of the two links, seen so that the bead has a row. With a the new row and v_m = a . dual_m, the determinant is
// multiplied by v_i, and dual_m -> dual_m - (v_m - delta_mi) dual_i / v_i.
template <bool kArrives>
class RowChange {
 public:
  real ratio = 0;
  real added_trace = 0;  // to tr(A^-1 t dA/dt)

  RowChange(const Replica& r, const Squad& squad, int k, int i, Vec q)
      : squad(squad), i(i), link(r, kArrives ? (k ? k : r.M) - 1 : k) {
    const LinkEntries entries(r.task.system);
    const Vec* const others = &r.bead(kArrives ? (k ? k : r.M) - 1 : wrapped(k + 1, r.M), 0);
    squad.share(kOrder, [&](int j) {
      const Dual entry = entries(i, q, j, others[j]);
      link.new_row[j] = entry.value;
      link.new_rates[j] = entry.slope;
      link.old_dual[j] = at(link.dual, i, j);
    });
    squad.wait();
    squad.share(kOrder, [&](int m) {
      real overlap = 0, rate = 0;
      ACROSS
      for (int j = 0; j < kOrder; j++) {
        overlap += link.new_row[j] * at(link.dual, m, j);
        rate += link.old_dual[j] * at(link.rates, m, j);
      }
      link.overlaps[m] = overlap;
      added_trace += link.old_dual[m] * link.new_rates[m] - overlap * rate;
    });
    squad.wait();
    ratio = link.overlaps[i];
    added_trace = squad.sum(added_trace) / ratio;
  }

  void adopt(mask where) const {
    const real scale = 1 / ratio;
    squad.share(kOrder, [&](int m) {
      const real factor = select(where, (link.overlaps[m] - scalar(m == i)) * scale, 0);
      ACROSS
      for (int j = 0; j < kOrder; j++) at(link.dual, m, j) -= factor * link.old_dual[j];
      at(link.rates, i, m) = select(where, link.new_rates[m], at(link.rates, i, m));
    });
  }

 private:
  const Squad& squad;
  const int i;
  const KeptSlice link;

  static real& at(Matrix matrix, int m, int j) { return kArrives ? matrix[j][m] : matrix[m][j]; }
};

// The same move changes the forces on all beads of its slice.
class ForceChange {
 public:
  real primitive = 0, of_forces = 0;  // what the two parts of the action gain

  ForceChange(const Replica& r, const Squad& squad, const Forces& forces, int k, int i, Vec q)
      : squad(squad), i(i), slice(r, k) {
    if constexpr (!kInteracting) return;
    const System& system = r.task.system;
    const Vec& old = r.bead(k, i);
    auto try_force = [&](int j, const Vec& place, Vec force) {
      slice.trial_pushes[j] = forces.on_bead(place, force);
      of_forces += slice.trial_pushes[j].action - slice.pushes[j].action;
    };
    Vec own{0, 0, 0};
    squad.share(kPairPotential ? kOrder - 1 : 0, [&](int n) {
      const int j = n + (n >= i);
      const Vec& other = r.bead(k, j);
      const Push lost = forces.of_pair(separation(old, other)), gained = forces.of_pair(separation(q, other));
      try_force(j, other, slice.pushes[j].force + (lost.force - gained.force));
      own = own + gained.force;
      primitive += gained.action - lost.action;
    });
    own = {squad.sum(own.x), squad.sum(own.y), squad.sum(own.z)};
    squad.share(1, [&](int) {
      try_force(i, q, own + field_force(system, q));
      primitive += field_action(system, q) - field_action(system, old);
    });
    primitive = squad.sum(primitive);
    of_forces = squad.sum(of_forces);
  }

  void adopt(mask where) const {
    squad.share(kPairPotential ? kOrder : kField, [&](int n) {
      const int j = partner(i, n, kOrder);
      slice.pushes[j] = select(where, slice.trial_pushes[j], slice.pushes[j]);
    });
  }

 private:
  const Squad& squad;
  const int i;
  const KeptSlice slice;
};
