// The small arrays of a replica in lockstep. Shared memory is scarce, so those that are never in use together overlap.
//
//   particle array        lives                                shares its space with
//   seam                  always
//   label_keys            from a choice of order to relabel    cycle_leaders
//   new_labels            within relabel                       cycle_lengths
//   former_labels         within relabel                       rotation_axes
//   former_seam           within relabel                       swapped_pairs
//   swapped_pairs         a swap pass, after it relabels
//   cycle_leaders         a rotation pass; a measurement
//   cycle_lengths         the same
//   rotation_axes         within draw_rotations                former_labels, cycle_subtotals
//   rotation_cosines      the same
//   cycle_subtotals       as long as a CycleTable
//
// Slice arrays belong to one method each. With the covariant one, the node distances live for a whole sweep, the
// potential's changes within judge, and the nudged distances within measure_nodes. The paper's live within one move:
// a bridge or a displacement. Without nodes there is one, within turn_beads.
#pragma once
#include "core/task.h"
#include "core/vector.h"

class Scratch {
 public:
  static constexpr int kCounters = kRegrowthTried - kBisectionTried;
  static constexpr long long size(long long n, long long m) {
    return (m + 1) * n + kParticleArrays * n + kSliceArrays * (m + 1) + kCounters;
  }
  Scratch(real* memory, int particles, int slices) : memory(memory), N(particles), M(slices) {}

  real* gains() const { return by_particle(kParticleArrays); }
  real* counters() const { return memory; }

  real* seam() const { return by_particle(0); }
  real* label_keys() const { return by_particle(2); }
  real* new_labels() const { return by_particle(3); }
  real* former_labels() const { return by_particle(4); }
  real* former_seam() const { return by_particle(1); }
  real* swapped_pairs() const { return by_particle(1); }
  real* cycle_leaders() const { return by_particle(2); }
  real* cycle_lengths() const { return by_particle(3); }
  Vec* rotation_axes() const { return reinterpret_cast<Vec*>(by_particle(4)); }
  real* rotation_cosines() const { return by_particle(7); }
  real* cycle_subtotals() const { return by_particle(5); }

  real* potential_changes() const { return by_slice(0); }
  real* node_distances() const { return by_slice(1); }
  real* trial_node_distances() const { return by_slice(2); }
  real* thermodynamic_distances() const { return by_slice(0); }
  real* virial_distances() const { return by_slice(3); }

  real* turned_beads() const { return by_slice(0); }

  real* bridge_thetas() const { return by_slice(0); }
  real* bridge_phis() const { return by_slice(1); }
  real* bridge_variances() const { return by_slice(2); }
  real* new_crossings() const { return by_slice(3); }
  real* displaced() const { return by_slice(0); }
  real* old_crossings() const { return by_slice(1); }
  real* added_crossings() const { return by_slice(2); }
  real* kept_displacements() const { return by_slice(3); }

 private:
  static constexpr int kParticleArrays = 8, kSliceArrays = kRestricted || kPaper ? 4 : 1;
  real* const memory;
  const int N, M;

  real* by_particle(int which) const { return memory + kCounters + which * N; }
  real* by_slice(int which) const { return gains() + (N + which) * (M + 1); }
};
