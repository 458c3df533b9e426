// The Metropolis step of every move that replaces several strands: all are judged, and then all are adopted or none.
#pragma once
#include "strands/replacement.h"

// One of the strands of such a move.
struct Member {
  int number, window, strand;
};

// The move lists its members with first(), has(member) and after(member). For each, it provides
//   propose(member, allowance)   makes the trial strand, and allows for its links and its chance; false if it cannot
//   crowd_at(member)             the old strands that are to go, and must not be met or counted twice
//   recall(member)               makes the same trial strand again, with its notes
// `allowance` is the action that the move may add.
template <class Move>
inline bool judge_then_adopt(Fluid& f, Move& move, real allowance) {
  if constexpr (kInteracting || Move::kChangesLinks) {
    ROLLED
    for (Member member = move.first(); move.has(member); member = move.after(member)) {
      if (!move.propose(member, allowance)) return false;
      const Cap cap = cap_of(f, f.trial(member.window));
      const Crowd crowd = move.crowd_at(member);
      allowance -= outlined<added_action>(f, member.window, member.strand, cap, Changed::whole(), -kForbidden, crowd);
      if (!(common(allowance) > -0.5f * kForbidden)) return false;
    }
    if (common(allowance) < 0) return false;
  }
  ROLLED
  for (Member member = move.first(); move.has(member); member = move.after(member)) {
    move.recall(member);
    adopt_trial(f, member.window, member.strand, cap_of(f, f.trial(member.window)), Changed::whole());
  }
  return true;
}

// What the trial strand adds with another new strand of its window, which no cell lists yet.
inline real action_with_new_strand(Fluid& f, int w, const Strand& other) {
  if constexpr (kVetoes) return is_vetoed_by(f, f.trial(w), other) ? kForbidden : 0;
  if constexpr (kCaps) return f.crew.sum(action_between(f, f.trial(w), other));
  return 0;
}
