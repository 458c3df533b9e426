// One replica of bosons, distinguishable particles or anyons with a fixed phase, while it is advanced.
//
// Between sweeps it is N whole paths. A sweep cuts time into windows, and so the paths into strands, which its moves
// replace and link anew. The strands of window w have the numbers w N ... w N + N - 1.
#pragma once
#include "strands/beads.h"
#include "strands/cells.h"
#include "strands/free_end.h"
#include "strands/link_cells.h"
#include "strands/noise.h"
#include "strands/stages.h"

// An open worm is a strand, the head, that does not end where the next one, the tail, starts.
struct Worm {
  int direction = 0;  // in which the gap travels through time; 0 while closed
  int head = 0;       // a strand; between sweeps, a path
  int window = 0;     // the tail's
  int closed_steps = 0;
  scalar squared_areas = 0;  // summed over those steps
  scalar lost = 0;           // to rounding in that sum, which may have a million terms (Kahan)

  bool is_open() const { return direction; }
  void add_area(scalar squared) {
    const scalar term = squared + lost, sum = squared_areas + term;
    lost = term - (sum - squared_areas);
    squared_areas = sum;
    closed_steps++;
  }
};

// What a sweep holds in registers, while it pauses.
struct Parked {
  Worm worm;
  NoiseUsed noise;
  int origin, open_steps;
  scalar area[3];
};
static_assert(sizeof(Parked) <= 32 * sizeof(scalar));

// Partners are found by their caps, unless there are vetoes.
constexpr bool kCaps = kPairPotential && !kVetoes;

struct Fluid {
  const Crew crew;
  const Task& task;
  Allotment desk, memory;  // the few arrays that every move uses, and the rest
  const Size row, N, M, windows, fewest_links, longer_windows;
  const Size path_pitch, strand_pitch, strand_size;

  int* const counters;  // tried and accepted moves of this sweep, from kBisectionTried on
  Stages stages;
  const Beads aims;  // of the next swaps, followed by a row of chunks or strands and one of odds; see WormSteps
  Noise noise;
  scalar* const trial_beads;
  scalar* const offsets;                // of the strand that is being weighed
  const List partners;                  // the strands that find_partners has listed
  const List queue;                     // for Cells::collect
  const Array<int> seam, cycle_length;  // [path]
  const Array<int> next, previous;      // [strand]
  const Array<scalar> gaps, stays;      // the latest squared chords from head to tail, and the steps that each lasted
  const Array<scalar> gap_ends;         // their heads and their tails, followed by scratch for the orbitals there
  const Array<scalar> totals;           // those of the Survey
  const Array<Parked> parked;
  const Cells<CapEntry> caps;       // for the sum over pairs
  const LinkCells link_cells;       // for vetoes
  const Cells<EndEntry> ends;       // for the worm
  const Array<scalar> gradients;    // see strands/triples.h
  const Array<scalar> amplitudes;   // see estimators/modes.h
  const Array<scalar> saved_beads;  // of the strands that a relocation has drawn
  const Array<scalar> path_beads;
  const Array<scalar> strand_beads;  // once the paths are joined again, the estimators' scratch

  Worm worm;
  int origin = 0;      // the slice of the stored paths at which these begin
  int open_steps = 0;  // of this round
  Vec area{0, 0, 0};

  static constexpr int kAims = 8, kMostTotals = 256, kCounters = kColumns - kBisectionTried;
  // These follow the counters, to spare registers.
  int& first_window() const { return counters[kCounters + 1]; }  // see links_in
  int& shift() const { return counters[kCounters + 2]; }   // the slice of the paths at which the first window begins
  int& rounds() const { return counters[kCounters + 3]; }  // that this sweep has begun
  int& closed_steps_before() const { return counters[kCounters]; }  // the worm's, when this round began

  Fluid(Crew crew, const Task& task, int row, scalar* small, scalar* large, bool is_laid_out = false)
      : crew(crew),
        task(task),
        desk{small},
        memory{large, is_laid_out},
        row(memory.keep(row)),
        N(memory.keep(task.system.particles)),
        M(memory.keep(task.system.slices)),
        windows(memory.keep(task.strands.windows)),
        fewest_links(memory.keep(M / windows)),
        longer_windows(memory.keep(M % windows)),
        path_pitch(memory.keep(M + 1 + kOverrun)),
        strand_pitch(memory.keep(in_whole_vectors(fewest_links + (longer_windows > 0)) + 1)),
        strand_size(memory.keep(in_whole_vectors(kVectorSize * strand_pitch + Strand::kNotes))),
        counters(reinterpret_cast<int*>(desk.pointer(kCounters + 4 + Stages::kNumbers))),
        stages(crew, counters + kCounters + 4),
        aims{desk.pointer(6 * kAims), kAims},
        noise(crew, task, this->row, strand_pitch, desk),
        trial_beads(desk.pointer(strand_size + kOverrun)),
        offsets(desk.pointer(kDimensions * strand_pitch)),
        partners(list_in(memory.take(N + 8), 0)),
        queue(list_in(memory.take(N + 8), 1)),
        seam(memory.take<int>(N)),
        cycle_length(memory.take<int>(N)),
        next(memory.take<int>(windows * N)),
        previous(memory.take<int>(windows * N)),
        gaps(memory.take(kListedGaps)),
        stays(memory.take(kListedGaps)),
        gap_ends(memory.take(kHasOrbitals ? 2 * (kVectorSize * kListedGaps + kOrbitals * kGapsAtOnce) : 0)),
        totals(memory.take(kMostTotals)),
        parked(memory.take<Parked>(32)),
        caps(crew, task, task.strands.cap_side, kCaps ? int(windows) : 0, memory),
        link_cells(crew, task, strand_pitch, desk, memory),
        ends(crew, task, task.strands.end_side, windows, memory),
        gradients(memory.take(kVectorSize * gradient_pitch() * windows * N)),
        amplitudes(memory.take(kAmplitudes * M)),
        saved_beads(memory.take((windows + 2) * strand_size)),
        path_beads(memory.take(kVectorSize * path_pitch * N)),
        strand_beads(memory.take(greater(windows * strand_size, kVectorSize * path_pitch) * N + 128)) {}

  Space space() const { return Space(task.system); }
  Beads heads() const { return {gap_ends, kListedGaps}; }
  Beads tails() const { return {heads().after_last(), kListedGaps}; }
  Beads path(int i) const { return {path_beads + kVectorSize * path_pitch * i, path_pitch}; }

  // Where the windows do not divide the slices, some are a link longer.
  int links_in(int w) const {
    const int place = w + first_window();
    return fewest_links + ((place < windows ? place : place - windows) < longer_windows);
  }
  // The links of all windows before w.
  int links_before(int w) const {
    auto longer_before = [&](int place) {
      return lesser(place, longer_windows) + lesser(greater(place - windows, 0), longer_windows);
    };
    return w * fewest_links + longer_before(first_window() + w) - longer_before(first_window());
  }
  FreeEnd free_end(int w) const { return {links_in(w), task.system.t}; }
  int after(int w) const { return w + 1 < windows ? w + 1 : 0; }
  int before(int w) const { return (w ? w : windows) - 1; }
  Beads beads_of(int s) const { return {strand_beads + s * strand_size, strand_pitch}; }
  int gradient_pitch() const { return kFixedPhase ? strand_pitch + 7 : 0; }
  Beads gradients_of(int s) const { return {gradients + kVectorSize * gradient_pitch() * s, gradient_pitch()}; }
  Strand strand(int w, int s) const { return {beads_of(s), links_in(w)}; }
  Strand saved(int w, int n) const { return {{saved_beads + n * strand_size, strand_pitch}, links_in(w)}; }
  Strand trial(int w) const { return {{trial_beads, strand_pitch}, links_in(w)}; }

  void park() const {
    crew.once([&] { *parked = {worm, noise, origin, open_steps, {common(area.x), common(area.y), common(area.z)}}; });
  }
  void unpark() {
    const Parked own = *parked;
    worm = own.worm;
    static_cast<NoiseUsed&>(noise) = own.noise;
    origin = own.origin;
    open_steps = own.open_steps;
    area = vector_at(own.area);
  }

  // `tried` names a column, and the next one holds those accepted.
  void count_move(Column tried, bool accepted) const {
    crew.once([&] { counters[tried - kBisectionTried] += 1, counters[tried - kBisectionTried + 1] += accepted; });
  }
};
