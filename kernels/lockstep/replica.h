// The state of the kernels that run in lockstep.
#pragma once
#include "core/random.h"
#include "lockstep/scratch.h"
#include "core/task.h"
#include "geometry/surfaces/unit_sphere.h"

struct Workspace {
  real* paths;  // with the small arrays
  real* desks;  // for fermions: see Desk and KeptSlice
  real* kept;   // and KeptMatrices; or the amplitudes of modes
};

// A replica while it is advanced: its paths, its scratch space and its random numbers.
//
// Path i runs from bead(0, i) to bead(M, i), which is a copy of bead(0, seam[i]).
struct Replica {
  static constexpr long long work_size(long long n, long long m) { return 6 * (m + 1) * n + Scratch::size(n, m); }

  const Team team;
  const Task& task;
  const int N, M, row;
  const Scratch scratch;
  Vec *beads, *trials;
  real *const desks, *const kept;
  Random random;
  int reference = 0;  // where the slice that was first at the start of the sweep is now

  Replica(Team team, const Task& task, int row, Workspace space)
      : team(team),
        task(task),
        N(kParticles ? kParticles : task.system.particles),
        M(task.system.slices),
        row(row),
        scratch(space.paths, N, M),
        beads(reinterpret_cast<Vec*>(space.paths + int(Scratch::size(N, M)))),
        trials(beads + (M + 1) * N),
        desks(space.desks),
        kept(space.kept),
        random{lane_numbers(task.launch.first_replica + row), task.launch.key_low, task.launch.key_high, 0, 0, {}} {}

  Vec& bead(int k, int i) const { return beads[k * N + i]; }
  Vec& trial(int k, int i) const { return trials[k * N + i]; }
  Ends link(int k, int i) const { return {bead(k, i), bead(k + 1, i)}; }
  Ends trial_link(int k, int i) const { return {trial(k, i), trial(k + 1, i)}; }
  // The share of a bead, and of the link that leaves it, in the logarithm of a Metropolis ratio.
  real& gain(int k, int i) const { return scratch.gains()[k * N + i]; }
  real* seam() const { return scratch.seam(); }

  // The bead of path i on slice k, where k may go once past the seam.
  Vec later_bead(int k, int i) const { return k <= M ? bead(k, i) : gather(&bead(k - M, 0), seam()[i]); }
  void close_paths() const {
    team.each(N, [&](int i) { bead(M, i) = gather(beads, seam()[i]); });
  }

  template <class T>
  Rows<T> rows(Address<T> array, long long length) const {
    return {array + row * length, length};
  }
  Rows<double> sums() const { return rows(task.state.sums, kColumns); }
  Rows<double> histograms() const { return rows(task.state.histograms, task.state.histogram_length); }

  // Moves count in single precision. `tried` names a column, and the next one holds those accepted.
  void count_moves(Column tried, real attempts, real accepted) const {
    if (team.leads()) {
      scratch.counters()[tried - kBisectionTried] += attempts;
      scratch.counters()[tried - kBisectionTried + 1] += accepted;
    }
  }
  void begin_sweep(unsigned long long sweep) {
    random.sweep = sweep;
    random.opened = 0;
    random.schedule = {};
    reference = 0;
    team.each(Scratch::kCounters, [&](int c) { scratch.counters()[c] = 0; });
  }

  void end_sweep() const {
    team.each(Scratch::kCounters, [&](int c) { sums().add(kBisectionTried + c, scratch.counters()[c]); });
  }

  void load() const {
    const Rows<scalar> stored = rows(task.state.beads, 3 * M * N);
    team.each(M * N, [&](int b) { beads[b] = {stored.load(3 * b), stored.load(3 * b + 1), stored.load(3 * b + 2)}; });
    team.each(N, [&](int i) { seam()[i] = rows(task.state.seams, N).load(i); });
    close_paths();
  }
  void store() const {
    const Rows<scalar> stored = rows(task.state.beads, 3 * M * N);
    team.each(M * N, [&](int b) {
      stored.store(3 * b, beads[b].x);
      stored.store(3 * b + 1, beads[b].y);
      stored.store(3 * b + 2, beads[b].z);
    });
    team.each(N, [&](int i) { rows(task.state.seams, N).store(i, seam()[i]); });
  }
};
