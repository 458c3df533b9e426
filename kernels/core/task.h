// What the host asks of the kernels. pimc_gpu/layout.py reads this file, so keep to its plain forms, and give no two
// fields of the groups the same name.
#pragma once
#include "core/sums.h"
#include "core/system.h"

// All that outlives a launch.
struct State {
  Address<scalar> beads;       // [replica][slice][particle][3]
  Address<int> seams;          // [replica][particle]: who each path goes on as, after the last slice
  Address<scalar> worms;       // [replica][WormField]
  Address<double> sums;        // [replica][Column]
  Address<double> histograms;  // [replica][histogram_length]
  int histogram_length;
};

// The replicas and the sweeps. With the key, their numbers decide all random numbers.
struct Launch {
  unsigned long long first_sweep;
  unsigned key_low;
  unsigned key_high;
  unsigned first_replica;
  int replicas;
  int sweeps;
};

// Where the parts of a replica's histograms begin. The host's histogram_lengths says how long they are.
struct HistogramStarts {
  int chord_start;
  int geodesic_start;
  int latitude_start;
  int legendre_start;
  int cycles_start;
  int gap_start;
  int gap_legendre_start;
  int near_start;
  int near_centres_start;
  int unlike_start;
  int map_start;
  int orbitals_start;
  int modes_start;
  int reports_start;
};

// How closely the estimators look.
struct Measurement {
  Address<const scalar> orbital_table;  // for the space's Orbitals
  Address<const scalar> orbital_grid;   // the Grid on which they lie
  Address<const scalar> map_grid;       // that of the density map
  Address<const scalar> well_table;     // the well of the field that each cell of an even map drains into
  int bins;
  int virial_span;
  int histogram_slices;
  int partners;           // where strands have more pairs than this for each particle, g(r) counts a random share
  int near_centres;       // the particles about which near pairs are counted
  scalar near_reach;      // the chord up to which they are
  scalar measured_share;  // of the strands, whose pairs enter the energy
};

// The rigid moves of both engines.
struct Rotations {
  scalar rotation_passes;  // per sweep, on average, as is the next
  scalar leap_passes;
  scalar step;        // in radians; also that of the paper's displacement
  scalar ring_inner;  // the squared chords between which a leap lands beside its partner
  scalar ring_outer;
};

struct LockstepMoves {
  int bisection_span;
  int exchange_span;
  int reference_span;
  scalar bisection_passes;  // per sweep, on average, as are the next two
  scalar exchange_passes;
  scalar reference_moves;
  int bead_passes;   // of fermions without nodes
  scalar bead_step;  // the longest chord by which one of their beads moves
  int paper_moves;   // bits of PaperMove
  int all_slices;    // whether the paper's method moves whole paths, and tests every slice
};

struct StrandMoves {
  int windows;            // into which time is cut, to make strands
  int end_side;           // cells along an edge of the cube, for the ends of strands; with 0 there is one cell
  int cap_side;           // the same for their caps
  int closed_steps;       // of the worm, between two measurements
  int most_steps;         // of the open worm in one sweep
  int worm_only;          // whether strands only add a worm to sweeps in lockstep; see strands/sweep.h
  int relocations;        // tries in a sweep
  int only_joins;         // whether none may make a loop. That is no valid move, and is for the start of warm-up.
  scalar distance_scale;  // 1 / the squared distance from which on every relocation is tried
  scalar regrowth;        // the share of the strands that a sweep regrows between their ends
  scalar advances;        // of the worm's gap, for each swap
  scalar openness;        // open steps / closed steps = openness x the occupation of the uniform state
  scalar gap_scale;       // see gap_bias
  scalar least_jump;      // the squared chord by which a swap must move the head
};

// See strands/insertion.h.
struct Insertions {
  int test_particles;      // in a sweep
  scalar field_reference;  // these two are added to the logarithms of their weights
  scalar pair_reference;
};

// The cells of strands/link_cells.h. The space's LinkSpans say what their lines mean.
struct LinkGrid {
  int link_cells;   // of one slice
  scalar per_cell;  // 1 / its length
  scalar rows[3];   // for each axis
  scalar columns[3];
};

// One state point's replicas on one device, and the sweeps that they are to make.
struct Task {
  System system;
  State state;
  Launch launch;
  Measurement measurement;
  HistogramStarts starts;
  Rotations rotations;
  LockstepMoves lockstep;
  StrandMoves strands;
  Insertions insertions;
  LinkGrid grid;
};

// What a sweep that ends with the worm open hands to the next. All are 0 otherwise.
enum WormField {
  kDirection,  // of the gap in time, +1 or -1
  kHeadPath,   // the path that ends in the head, and not in the path that its seam names
  kHeadX,
  kHeadY,
  kHeadZ,
  kFirstWindow,  // the place of the first window among the longer and shorter ones
  kClosedSteps,  // since the last measurement
  kSquaredAreas,
  kWormFields,
};

enum PaperMove {
  kDisplacement,
  kBridge,
  kSwap,
  kMetricBridge,
};

// The numbers that hold one slice's spherical harmonics; see estimators/modes.h.
constexpr int kAmplitudes = kModes ? (kModes + 1) * (kModes + 2) : 0;

// The worm's gaps are measured after at most so many steps.
constexpr int kListedGaps = 2048;
// The orbitals are looked up for so many of them at a time.
constexpr int kGapsAtOnce = 256;
