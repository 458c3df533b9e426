// The potential action's changes: with the strength of V, with t, with the radius (for the pressure), and along the
// virial flow u. The first is the primitive action itself, which does not depend on t.
#pragma once
#include "actions/potential.h"
#include "core/dual.h"
#include "estimators/sample.h"

struct PotentialTerms {
  real potential = 0, dilation = 0, along_flow = 0, kinetic = 0, overlaps = 0;

  static PotentialTerms of_field(const Task& task, Vec q, Vec u) {
    return {task.gravity * q.z, task.gravity * q.z, task.gravity * u.z};
  }
  // For squares or products of the gradients of actions/phase.h, with their change along the flow.
  static PotentialTerms of_phase(const Task& task, Dual terms) {
    return {0, 0, phase_strength(task) * terms.slope, phase_strength(task) * terms.value};
  }
  // For two particles that differ by d on a link, and whose flows differ by du.
  static PotentialTerms of_pair(const Task& task, const Ends& d, const Ends& du) {
    const PairPotential potential(task);
    PotentialTerms terms = on_slice(potential, d.from, du.from, kPairAction ? 0.5f : 1);
    if constexpr (kPairAction) {
      terms.add(on_slice(potential, d.to, du.to, 0.5f));
      const PairLink<real> link = pair_link(d);
      const mask near = PairTable(task).reaches(link);
      if constexpr (kFixedPhase) {
        const Dual ends = squared_gradient(Dual{link.from, 2 * dot(d.from, du.from)}) +
                          squared_gradient(Dual{link.to, 2 * dot(d.to, du.to)});
        terms.add(of_phase(task, 0.5f * ends).where(!near));
      }
      if (any(near)) {
        if constexpr (kPotentialInTables) terms = terms.where(!near);
        terms.add(from_tables(task, link, d, du).where(near));
      }
    }
    return terms;
  }

  void add(const PotentialTerms& more) {
    potential += more.potential, dilation += more.dilation, along_flow += more.along_flow;
    kinetic += more.kinetic, overlaps += more.overlaps;
  }
  PotentialTerms times(scalar factor) const {
    return {factor * potential, factor * dilation, factor * along_flow, factor * kinetic, factor * overlaps};
  }
  PotentialTerms where(mask m) const {
    return {select(m, potential, 0), select(m, dilation, 0), select(m, along_flow, 0), select(m, kinetic, 0),
            select(m, overlaps, 0)};
  }

  template <class Workers>
  void sum_into(Sample& sample, const Workers& workers) const {
    PotentialTerms all = *this;
    if constexpr (kPairAction)
      workers.sum_in_place(all.potential, all.dilation, all.along_flow, all.kinetic, all.overlaps);
    else
      workers.sum_in_place(all.potential, all.dilation, all.along_flow);
    sample.potential = all.potential, sample.dilation = all.dilation, sample.overlaps = all.overlaps;
    sample.virial += 0.5f * all.along_flow + all.kinetic, sample.kinetic += all.kinetic;
  }

 private:
  static PotentialTerms on_slice(const PairPotential& potential, Vec d, Vec du, scalar share) {
    const real s = dot(d, d) + kTiny;
    const Dual by_s = share * potential.energy(Dual{s, 1}, Dual{d.z, 0});
    PotentialTerms terms{by_s.value, 2 * s * by_s.slope, 2 * dot(d, du) * by_s.slope};
    if constexpr (kAxial) {
      const real by_z = share * potential.energy(Dual{s, 0}, Dual{d.z, 1}).slope;
      terms.dilation += d.z * by_z, terms.along_flow += du.z * by_z;
    }
    return terms;
  }

  // The virial needs the slope of the very function that the moves use, so that is not a table of its own.
  static PotentialTerms from_tables(const Task& task, const PairLink<real>& link, const Ends& d, const Ends& du) {
    const PairTable table(task);
    const PairLink<Dual> flowing{{link.from, 2 * dot(d.from, du.from)},
                                 {link.to, 2 * dot(d.to, du.to)},
                                 {link.step, 2 * dot(d.to - d.from, du.to - du.from)}};
    PairTable::Place<Dual> moving;
    table.locate(flowing, moving);
    const PairTable::Place<real> at{moving.from.value, moving.to.value, moving.height.value,
                                    moving.x.value,    moving.y.value,  moving.cell};
    PairTable::Cell cells[kPairParts];  // They wait for memory together.
    UNROLLED
    for (int part = 0; part < kPairParts; part++) cells[part] = table.cell(PairPart(part), at.cell);
    auto value = [&](PairPart part, const auto& place) { return table(part, place, cells[part]); };
    const Dual action = value(kActionPart, moving);
    const PotentialTerms terms{value(kPotentialPart, at), value(kDilationPart, at), action.slope,
                               value(kKineticPart, at), indicator(table.push(at.from) > 1)};
    // Where vetoes hold the action at a bound, it does not change.
    return kVetoes ? terms.where(action.value > 0 && action.value < task.ceiling) : terms;
  }
};
