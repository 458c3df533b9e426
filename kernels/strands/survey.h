// Closed paths that have just been joined, as estimators see them (estimators/survey.h). All costs are in proportion
// to the number of particles.
#pragma once
#include "estimators/survey.h"
#include "strands/harmonics.h"
#include "strands/interaction.h"
#include "strands/paths.h"

// The virial flow along path i. It takes the place of the strands.
inline Beads flow_of(const Fluid& f, int i) { return {f.strand_beads + kVectorSize * f.path_pitch * i, f.path_pitch}; }

// Sums terms(path, flow, links, lanes) over the windows of the flow. It adds them up path by path, since single
// precision would lose the small ones in a sum over all beads.
template <class Terms>
inline auto sum_along_paths(const Fluid& f, Terms terms) {
  decltype(terms(Beads{}, Beads{}, 0, Lanes{})) all{};
  ROLLED
  for (int i = 0; i < f.N; i++) {
    decltype(all) own{};
    ROLLED
    for (int begin = 0; begin < f.M; begin += f.task.measurement.virial_span) {
      const int links = lesser(f.task.measurement.virial_span, f.M - begin);
      const Beads path = f.path(i) + begin, flow = flow_of(f, i) + begin;
      f.crew.along(links, [&](Lanes k) { add_terms(own, terms_where(k.exists(), terms(path, flow, links, k))); });
    }
    add_terms(all, own);
  }
  return summed(f.crew, all);
}

// Returns the sum of Flow::drop.
inline real find_flow(const Fluid& f) {
  const real spread = sum_along_paths(f, [](Beads path, Beads flow, int links, Lanes k) {
    const Flow own(path[k], path[0], path[links], k.index() * (1 / scalar(links)));
    flow.set(k, select(k.index() > 0, own.u, {0, 0, 0}));
    return select(k.index() > 0, own.drop, 0);
  });
  f.crew.each(f.N, [&](int i) { flow_of(f, i).set(f.M, {0, 0, 0}); });
  return spread;
}

struct Count {
  const Fluid& f;
  Lanes lanes;
  void operator()(int first, real bin, real weight) const { lanes.count(histograms_of(f) + first, bin, weight); }
};

// One slice, twice in a row. It takes the place of the flow.
class Slice {
 public:
  Slice(Fluid& f, int k) : f(f), beads{f.strand_beads, 2 * f.N + 8} {
    f.crew.each(2 * f.N, [&](int i) { beads.set(i, f.path(wrapped(i, f.N))[k]); });
  }
  bool shows_all_pairs() const { return f.N / 2 <= most_partners(); }

  template <class Look>
  void each_bead(Look look) const {
    f.crew.along(f.N, [&](Lanes i) { look(beads[i], Count{f, i}); });
  }
  template <class Look>
  void each_pair(Look look) const {
    const int N = f.N;
    const scalar stands_for = shows_all_pairs() ? 1 : (N - 1) * (scalar(0.5) / most_partners());
    ROLLED
    for (int n = 1; n <= lesser(N / 2, most_partners()); n++) {
      const Beads partners = beads + (shows_all_pairs() ? n : 1 + f.noise.pick(N - 1));
      const bool meets_each_twice = shows_all_pairs() && 2 * n == N;
      f.crew.along(meets_each_twice ? n : N, [&](Lanes i) {
        const real s = select(i.exists(), chord_squared(beads[i], partners[i]), 0);
        look(s, select(i.exists(), real(stands_for), 0), Count{f, i});
      });
    }
  }
  void add_legendre_sums(int column, const LegendreSums& legendre, real /*weight*/) const {
    if (shows_all_pairs())
      ::add_legendre_sums(f, legendre, column);
    else
      add_harmonics(f, beads, f.N, histograms_of(f) + column);
  }

 private:
  Fluid& f;
  const Beads beads;

  int most_partners() const { return f.task.measurement.partners; }
};

class Survey {
 public:
  const Task& task;
  const real spread;
  scalar cellmates = 0;  // of a centre of near pairs, on average

  // The worm knows the mean squared area over its closed steps, which is better than that of the last.
  Survey(Fluid& f, real worms_area) : task(f.task), spread(find_flow(f)), f(f), worms_area(worms_area) {}
  real squared_area(Vec area) const { return kIdentical ? worms_area : ::squared_area(area); }

  template <class Terms>
  auto sum_over_links(Terms terms) const {
    return sum_along_paths(f, [&](Beads path, Beads flow, int, Lanes k) {
      return terms(SeenLink{select(k.exists(), path.link(k), Ends{}), flow.link(k), indicator(k.index() > 0)});
    });
  }

  // With vetoes the pairs of a random share of the strands stand for all.
  template <class Terms>
  auto sum_over_pairs(Terms terms) const {
    const scalar share = kVetoes ? task.measurement.measured_share : 1;
    decltype(terms(SeenLink{}, SeenLink{})) all{};
    ROLLED
    for (int w = 0, begin = 0; w < f.windows; begin += f.links_in(w++)) {
      decltype(all) window{};
      ROLLED
      for (int s = w * f.N; s < (w + 1) * f.N && !f.crew.abandoned(); s++)
        if (f.noise.happens(share)) add_terms(window, with_later_strands(w, s, begin, terms), 1 / share);
      add_terms(all, window);
    }
    return summed(f.crew, all);
  }

  template <class Terms>
  real sum_over_cycles(Terms terms) const {
    find_cycles(f);
    f.crew.each(f.N, [&](int i) { f.queue[i] = f.cycle_length[i]; });
    real all = 0;
    f.crew.along(f.N, [&](Lanes i) { all += terms(select(i.exists(), i.load(f.queue), 0), Count{f, i}); });
    return f.crew.sum(all);
  }

  template <class Look>
  void each_slice(Look look) const {
    const int slices = task.measurement.histogram_slices, first = f.noise.pick(f.M);
    ROLLED
    for (int n = 0; n < slices; n++) look(Slice(f, (first + n * f.M / slices) % f.M));
  }

  // The centres are among the beads at the end of the first window.
  template <class Look>
  int each_near_pair(Look look) {
    if constexpr (!kIdentical) {
      f.ends.clear(0);
      ROLLED
      for (int i = 0; i < f.N; i++) f.ends.insert(0, i, {f.path(i)[f.links_in(0)], 0});
    }
    const int centres = task.measurement.near_centres;
    const real reach = scalar(1.02) * task.measurement.near_reach;  // A shift may bring a pair within it.
    int mates = 0;
    ROLLED
    for (int n = 0; n < centres; n++) {
      const int s = f.noise.pick(f.N);
      const Vec q = f.ends.cap(0, s).centre;
      const int pairs = f.ends.collect(0, q, reach, f.queue, f.partners, [=](const Entry& other) {
        const real apart = chord_squared(other.cap.centre, q);
        return Offer{apart < reach * reach && other.strand != real(s), apart};
      });
      f.crew.along(pairs, [&](Lanes pair) { look(select(pair.exists(), pair.load(f.partners), 0), Count{f, pair}); });
      mates += f.ends.cellmates(s);
    }
    cellmates = scalar(mates) / greater(centres, 1);
    return centres;
  }

  void add(int column, real value) const {
    f.crew.once([&] { histograms_of(f)[column] += common(value); });
  }

 private:
  Fluid& f;
  const real worms_area;

  // Strand s of window w begins at slice `begin`. The caps still describe the strands, and `previous` has their paths.
  template <class Terms>
  auto with_later_strands(int w, int s, int begin, Terms terms) const {
    auto path_of = [&](int strand) { return f.path(f.previous[strand]) + begin; };
    auto seen = [&](int strand, Lanes k) {
      return SeenLink{path_of(strand).link(k), (flow_of(f, f.previous[strand]) + begin).link(k), 0};
    };
    const int partners = find_partners(f, w, f.caps.cap(w, s), [=](real other) { return other > real(s); });
    decltype(terms(SeenLink{}, SeenLink{})) all{};
    f.crew.grid<kPairAction>(
        partners, f.links_in(w), [&](Lanes k) { return Neighbourhood(f, path_of(s)[k], k); },
        [&](int n) { return path_of(int(f.partners[n])); }, [&](Lanes k) { return seen(s, k); },
        [&](const SeenLink& own, int n, Lanes k) {
          const SeenLink other = seen(int(f.partners[n]), k);
          const mask counts = k.exists() && within_cutoff(f, separation(own.q, other.q));
          add_terms(all, terms_where(counts, terms(own, other)));
        });
    return all;
  }
};
