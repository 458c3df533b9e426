// The primitive action: tau V on every slice.
//
// PairPotential comes from one file of potentials/. Its energy(s, z) is tau V for the squared chord s and the
// difference z of the two heights, and works on `real` and on `Dual`.
constexpr bool kInteracting = kPairPotential || kGravity;

inline real pair_action(const PairPotential& potential, Vec a, Vec b) {
  const Vec d = a - b;
  return potential.energy(dot(d, d) + kTiny, d.z);
}

// The change on slice k when the particles first ... first + count - 1 go to their trial beads.
inline real potential_change(const Replica& r, int k, int first, int count) {
  const PairPotential potential(r.task);
  const Vec *beads = &r.bead(k, 0), *trials = &r.trial(k, 0);
  real change = 0;
  ROLLED
  for (int i = first; i < first + count; i++) {
    const Vec from = beads[i], to = trials[i];
    if constexpr (kGravity) change += r.task.gravity * (to.z - from.z);
    if constexpr (kPairPotential) {
      auto add = [&](Vec old_other, Vec new_other) {
        change += pair_action(potential, to, new_other) - pair_action(potential, from, old_other);
      };
      ROLLED
      for (int j = 0; j < first; j++) add(beads[j], beads[j]);
      ROLLED
      for (int j = first; j < i; j++) add(beads[j], trials[j]);
      ROLLED
      for (int j = first + count; j < r.N; j++) add(beads[j], beads[j]);
    }
  }
  return change;
}
