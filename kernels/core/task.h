// What the host and the kernels agree on. pimc_gpu/build/layout.py reads this file, so keep to its plain forms.
// Kernels have no units: lengths are in radii, and potentials come multiplied by the time step.

// One state point's replicas on one device, and the sweeps that they are to make.
struct Task {
  scalar* beads;                  // [replica][slice][particle][3]
  int* seams;                     // [replica][particle]: who each path goes on as, after the last slice
  double* sums;                   // [replica][Column]
  double* histograms;             // [replica][histogram_length]
  const scalar* link_table;       // splines of ln rho and of t d(ln rho)/dt
  const scalar* trial_table;      // splines for the trial determinant, [time to reference][3]
  const scalar* potential_table;  // spline of a tabulated pair potential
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
  int paper_moves;
  int logarithmic_links;    // the trial splines up to this time hold ln rho, and later ones rho
  scalar bisection_passes;  // per sweep, on average, as are the next three
  scalar exchange_passes;
  scalar reference_moves;
  scalar rotation_passes;
  scalar step;  // of a rigid rotation or a displacement, in radians
  scalar t;     // lambda tau / a^2
  scalar nu;
  scalar gravity;
  scalar couplings[4];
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
  kVirialSquared,
  kPotentialSquared,
  kSuperfluidSquared,
  kCyclesSquared,
  kUnresolved,
  kBisectionTried,
  kBisectionAccepted,
  kExchangeTried,
  kExchangeAccepted,
  kRotationTried,
  kRotationAccepted,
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
  kColumns,
};

// Bits of Task::paper_moves.
enum PaperMove {
  kDisplacement,
  kBridge,
  kSwap,
  kMetricBridge,
};

// A row of histograms: chord (bins), geodesic (bins), latitude, Legendre sums, cycle lengths (particles).
constexpr int kLatitudeBins = 40;
constexpr int kLegendreOrders = 20;

constexpr int kPotentialIntervals = 2048;
// Derivatives of the nodes and of the braid phase are central differences over 1 / kDifferenceSteps.
constexpr int kDifferenceSteps = 128;
