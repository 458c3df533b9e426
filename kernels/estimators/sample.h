// What one measurement finds. Energies are multiplied by beta.
struct Sample {
  real weight = 1;
  real kinetic = 0;     // thermodynamic: t dS/dt
  real virial = 0;      // the same mean, with the fast modes integrated out
  real potential = 0;   // the potential action U
  real dilation = 0;    // a dU/da
  real geometric = 0;   // the paper's W, on a sphere of radius 1
  real superfluid = 0;  // the superfluid fraction is <superfluid> / <inertia>
  real inertia = 1;
  real cycles = 0;
  real unresolved = 0;  // slices that a new factorisation finds beyond the node

  // For a weight w that is measured instead of sampled. The slopes are those of w along the
  // two derivatives that define `kinetic` and `virial`.
  real kinetic_weight_slope = 0, virial_weight_slope = 0;
};

inline void record(const Replica& r, const Sample& s) {
  const Rows<double> sums = r.sums();
  r.team.each(1, [&](int) {
    const real virial = s.weight * s.virial - s.virial_weight_slope, potential = s.weight * s.potential;
    sums.add(kSamples, 1), sums.add(kWeight, s.weight);
    sums.add(kKinetic, s.weight * s.kinetic - s.kinetic_weight_slope);
    sums.add(kVirial, virial), sums.add(kVirialSquared, virial, virial);
    sums.add(kPotential, potential), sums.add(kPotentialSquared, potential, potential);
    sums.add(kDilation, s.dilation, s.weight), sums.add(kGeometric, s.geometric);
    sums.add(kSuperfluid, s.superfluid), sums.add(kSuperfluidSquared, s.superfluid, s.superfluid);
    sums.add(kInertia, s.inertia), sums.add(kUnresolved, s.unresolved);
    sums.add(kCycles, s.cycles), sums.add(kCyclesSquared, s.cycles, s.cycles);
  });
  r.team.each(Replica::kCounters, [&](int c) { sums.add(kBisectionTried + c, r.counters()[c]); });
}
