// The physical system, as the host describes it. Kernels have no units: their unit of length is half the longest
// distance in the space, and potentials come multiplied by the time step. pimc_gpu/layout.py reads this file, so keep
// to its plain forms.
#pragma once
#include "platform/chosen.h"

// Of an ellipsoid, or of a trap's wall.
struct Shape {
  // SphereSplines of ln w and t d(ln w)/dt (geometry/surfaces/ellipsoid_link.h); or in a trap, the ShapeFields
  Address<const scalar> shape_table;
  scalar axes[3];
  scalar per_axes[3];
  scalar shortest;
  scalar per_volume;  // 1 / ABC
  scalar filling;     // the measure over 4 pi
};
enum ShapeField {
  kGasBegins,  // the shares of the way to the wall between which nearly all particles are
  kGasEnds,
  kPerPeriod,     // 1 / the length after which cells repeat
  kOrbitalsPerX,  // 1 / the semi-axes of the ellipsoid in which the orbitals have their grid
  kOrbitalsPerY,
  kOrbitalsPerZ,
  kShapeFields,
};

// What acts on each particle by itself; see physics/field.h.
struct Field {
  Address<const scalar> field_table;  // a SphereSpline; in a trap, kTrapHead numbers come first
  scalar gravity;
};
// See physics/trap.h.
enum TrapField {
  kAtWall,     // the bare potential there
  kResonance,  // the detuning, if it is positive
  kShortfall,  // minus the detuning, if it is not
  kRabi,
  kLeastGap,  // between the dressed levels
  kTrapFields,
};
constexpr int kTrapHead = 8;

struct Pairs {
  Address<const scalar> pair_table;       // a pair action: see PairField or SphereField
  Address<const scalar> potential_table;  // the spline of a tabulated potential, for the primitive action
  scalar couplings[4];                    // of a potential that is a formula
  scalar cutoff;                          // the chord beyond which the potential is zero
  scalar zoom;                            // the radius over that of the sphere whose pair action an ellipsoid borrows
  scalar slack;                           // no strand's potential action is below minus this
  scalar ceiling;                         // of a pair's action on a link, with vetoes
};

// Of the determinants of fermions.
struct Nodes {
  Address<const scalar> trial_table;  // splines for the trial determinant, [time to reference][3]
  int logarithmic_links;              // the splines up to this time hold ln rho, and later ones rho
  int kernel_terms;  // without nodes, the table has so many pairs of coefficients instead; see LinkEntries
};

struct System {
  int particles;
  int slices;
  int spin_down;                     // the first so many fermions
  scalar t;                          // lambda tau, over the square of the unit of length
  scalar nu;                         // of anyons
  Address<const scalar> link_table;  // splines of ln rho and of t d(ln rho)/dt
  Shape shape;
  Field field;
  Pairs pairs;
  Nodes nodes;
};

// The head of a pair action's tables, which follow at kPairHead in the order of PairPart, and end with the shift of
// each plane. See physics/pair_actions/tables.h.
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

// All that hard spheres need instead; see physics/pair_actions/weak_spheres.h.
enum SphereField {
  kDiameter,
  kHoleHeight,
  kHoleDecay,
  kHoleRim,
  kHoleGrowth,  // d ln(height) / d ln t
  kSphereFields,
};

// Derivatives of the nodes and of the braid phase are central differences over 1 / kDifferenceSteps.
constexpr int kDifferenceSteps = 128;
