// What the host and the kernels agree on. pimc_gpu/layout.py reads this file, so keep to its plain forms.
// Kernels have no units: lengths are in radii, and potentials come multiplied by the time step.
#pragma once
#include "variant.h"

// One state point's replicas on one device, and the sweeps that they are to make.
struct Task {
  scalar* beads;                  // [replica][slice][particle][3]
  int* seams;                     // [replica][particle]: who each path goes on as, after the last slice
  scalar* worms;                  // [replica][WormField]
  double* sums;                   // [replica][Column]
  double* histograms;             // [replica][histogram_length]
  const scalar* link_table;       // splines of ln rho and of t d(ln rho)/dt
  const scalar* trial_table;      // splines for the trial determinant, [time to reference][3]
  const scalar* pair_table;       // a pair action: see PairField
  const scalar* potential_table;  // the spline of a tabulated potential, for the primitive action
  unsigned long long first_sweep;
  unsigned key_low;
  unsigned key_high;
  unsigned first_replica;
  int replicas;
  int sweeps;
  int particles;
  int slices;
  int bins;
  int histogram_length;
  int bisection_span;
  int exchange_span;
  int reference_span;
  int virial_span;
  int histogram_slices;
  int windows;       // into which time is cut, to make strands
  int closed_steps;  // of the worm, between two measurements
  int most_steps;    // of the open worm in one sweep
  int worm_only;     // whether strands only add a worm to sweeps in lockstep; see strands/sweep.h
  int end_side;      // cells along an edge of the cube, for the ends of strands; with 0 there is one cell
  int cap_side;      // the same for their caps
  int near_centres;  // the particles about which a measurement counts near pairs
  int paper_moves;
  int all_slices;           // whether the paper's method moves whole paths, and tests every slice
  int logarithmic_links;    // the trial splines up to this time hold ln rho, and later ones rho
  scalar bisection_passes;  // per sweep, on average, as are the next three
  scalar exchange_passes;
  scalar reference_moves;
  scalar rotation_passes;
  scalar regrowth;        // the share of the strands that a sweep regrows between their ends
  scalar advances;        // of the worm's gap, for each swap
  scalar step;            // of a rigid rotation or a displacement, in radians
  scalar openness;        // open steps / closed steps = openness x the occupation of l = 0
  scalar gap_scale;       // see gap_bias
  scalar least_jump;      // the squared chord by which a swap must move the head
  scalar slack;           // no strand's potential action is below minus this
  scalar cutoff;          // the chord beyond which the pair potential is zero
  scalar ceiling;         // of a pair's action on a link, with vetoes
  scalar measured_share;  // of the strands, whose pairs enter the energy
  scalar near_reach;      // the chord up to which near pairs are counted
  scalar ring_inner;      // the squared chords between which a leap lands beside its partner
  scalar ring_outer;
  scalar t;  // lambda tau / a^2
  scalar nu;
  scalar gravity;
  scalar couplings[4];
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

// Running sums, one of each per replica. Energies are multiplied by beta, and all by the weight.
enum Column {
  kSamples,
  kWeight,
  kKinetic,
  kVirial,
  kPotential,
  kDilation,
  kGeometric,
  kSuperfluid,
  kInertia,
  kCycles,
  kClosed,      // steps of the worm, times openness x particles
  kCondensate,  // its open steps, over their bias
  kVirialSquared,
  kPotentialSquared,
  kSuperfluidSquared,
  kCyclesSquared,
  kUnresolved,
  kOverlaps,
  kOpenSteps,
  kCellmates,
  kBisectionTried,
  kBisectionAccepted,
  kExchangeTried,
  kExchangeAccepted,
  kRotationTried,
  kRotationAccepted,
  kLeapTried,
  kLeapAccepted,
  kReferenceTried,
  kReferenceAccepted,
  kDisplacementTried,
  kDisplacementAccepted,
  kBridgeTried,
  kBridgeAccepted,
  kMetricBridgeTried,
  kMetricBridgeAccepted,
  kRestrictionTried,
  kRestrictionAccepted,
  kRegrowthTried,
  kRegrowthAccepted,
  kOpeningTried,
  kOpeningAccepted,
  kRelinkingTried,
  kRelinkingAccepted,
  kClosingTried,
  kClosingAccepted,
  kAdvanceTried,
  kAdvanceAccepted,
  kColumns,
};

// The head of a pair action's tables, which follow at kPairHead in the order of PairPart, and end with the shift of
// each plane. See actions/pair.h.
enum PairField {
  kRangeSquared,  // a link with both ends beyond it has the primitive action, or none
  kWall,
  kWallSquared,
  kPush,          // on overlapping cores, per squared chord
  kPlanesPerSum,  // of the two distances
  kFirstPlane,    // counted from contact
  kTop,           // just below the number of cells in q
  kLongestStep,
  kSplineSize,  // 0 where there is none
  kPartSize,
  kPairFields,
};
enum PairPart {
  kActionPart,
  kPotentialPart,  // the derivative by ln V
  kKineticPart,    // by ln t
  kDilationPart,   // by ln a, at fixed t
  kPairParts,
};
constexpr int kPairHead = 16;
constexpr int kPairCells = 11;

// Bits of Task::paper_moves.
enum PaperMove {
  kDisplacement,
  kBridge,
  kSwap,
  kMetricBridge,
};

// For the histograms; see HistogramColumns.
constexpr int kLatitudeBins = 40;
constexpr int kLegendreOrders = 20;
// Where strands have more pairs than this for each particle, g(r) counts a random share of them.
constexpr int kMostPartners = 32;

// More particles than this also have a histogram of their near pairs.
constexpr int kMostWithoutNearPairs = 200;

// The worm's gaps are measured so many at a time.
constexpr int kListedGaps = 2048;

// Derivatives of the nodes and of the braid phase are central differences over 1 / kDifferenceSteps.
constexpr int kDifferenceSteps = 128;
