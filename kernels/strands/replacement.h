// The Metropolis step of every move that draws a strand.
#pragma once
#include "strands/bridge.h"
#include "strands/interaction.h"
#include "strands/triples.h"
#include "strands/vetoes.h"

inline Cap cap_of(const Fluid& f, const Strand& strand) { return kCaps ? strand.cap(f.crew) : Cap{}; }

// The potential action that the trial strand would add in the place of strand s. Where that is at most `enough`,
// so is the result, but it may then be too high: the old strand of a repulsive potential can hardly raise it.
// A veto counts as kForbidden.
inline real added_action(Fluid& f, int w, int s, const Cap& trial_cap, Changed changed, real enough,
                         const Crowd& crowd) {
  if constexpr (!kInteracting) return 0;
  if constexpr (kVetoes) {
    if (is_vetoed(f, w, s, crowd.after)) return kForbidden;
    if constexpr (!kField) return 0;
  }
  real change = kFixedPhase ? added_by_triples(f, w, s, changed) : real(0);
  ROLLED
  for (int is_old = 0; is_old < 2; is_old++) {
    int partners = 0;
    if constexpr (kCaps) {
      // A copy: a choice among references would put the caps on a GPU's stack.
      const Cap cap = is_old ? f.caps.entry(w, s).cap : Cap(trial_cap);
      const Absent absent = is_old ? Absent(crowd.before) : Absent(crowd.after);
      partners = find_partners(f, w, cap, [=](real other) { return other != real(s) && !absent.has(other); });
    }
    const real action = f.crew.sum(interaction(f, is_old ? f.strand(w, s) : f.trial(w), partners, changed));
    change += is_old ? -action : action;
    if (common(change) + f.task.system.pairs.slack <= common(enough)) break;
  }
  return change;
}

// With its notes.
inline void copy_strand(const Fluid& f, scalar* to, const scalar* from) {
  f.crew.along(f.strand_size, [&](Lanes n) { n.store(to, n.load(from)); });
}
inline void store_trial(const Fluid& f, int s) { copy_strand(f, f.beads_of(s).x, f.trial_beads); }

inline void file_trial(Fluid& f, int w, int s, const Cap& cap, Changed changed) {
  const Strand trial = f.trial(w);
  if constexpr (kCaps) f.caps.update(w, s, cap);
  if constexpr (kVetoes) f.link_cells.file(f.links_before(w), s, trial, true);
  if constexpr (kFixedPhase) update_gradients(f, w, s, changed);
  if (kIdentical && changed.end) f.ends.update(w, s, {trial.end(), 0});
  store_trial(f, s);
}

inline void adopt_trial(Fluid& f, int w, int s, const Cap& cap, Changed changed) {
  f.area = f.area + (f.trial(w).area() - f.strand(w, s).area());
  outlined<file_trial>(f, w, s, cap, changed);
}

// A new strand from `start` to `end`, in the place of an old one; or none. It has been made as likely as it would be
// if strands had the weights of FreeEnd.
struct Proposal {
  int window = 0, strand = -1;
  Vec start{0, 0, 0}, end{0, 0, 0};
  Changed changed{false, false};
  Vec old_start{0, 0, 0};  // where a swap leaves the head
  real log_odds = 0;       // that make up for FreeEnd::log_excess
};

inline bool replace(Fluid& f, const Proposal& p) {
  const Strand trial = f.trial(p.window);
  if constexpr (kVetoes) f.link_cells.foresee_homes(p.strand, trial.links);
  real allowance = -log(real(f.noise.uniform())) - f.strand(p.window, p.strand).log_weight() + p.log_odds;
  outlined<draw_trial>(f, p.window, p.start, p.end);
  if (trial.log_weight() <= -kForbidden) return false;
  if constexpr (kVetoes) f.link_cells.foresee_places(p.strand, trial.links);
  const Cap cap = cap_of(f, trial);
  const real enough = allowance + trial.log_weight();
  const real added = outlined<added_action>(f, p.window, p.strand, cap, p.changed, enough, Crowd{});
  if (!(common(added) <= common(enough))) return false;
  adopt_trial(f, p.window, p.strand, cap, p.changed);
  return true;
}

// Offers each strand, or a random share of them, a new way between its ends.
inline void regrow_strands(Fluid& f, bool is_wanted) {
  f.stages.run(is_wanted ? f.windows * f.N : 0, [&](int s) {
    if (!f.noise.happens(f.task.strands.regrowth)) return;
    const Strand strand = f.strand(s / f.N, s);
    f.count_move(kRegrowthTried, replace(f, {s / f.N, s, strand.start(), strand.end(), {false, false}}));
  });
}
