// Closed paths that have just been joined, as estimators see them (estimators/survey.h). All costs are in proportion
// to the number of particles.
#pragma once
#include "estimators/harmonics.h"
#include "estimators/survey.h"
#include "strands/histograms.h"
#include "strands/interaction.h"
#include "strands/paths.h"

// The virial flow along path i. It takes the place of the strands.
inline Beads flow_of(const Fluid& f, int i) { return {f.strand_beads + kVectorSize * f.path_pitch * i, f.path_pitch}; }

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
        look(s, select(i.exists(), real(stands_for), 0), true, Count{f, i});
      });
    }
  }
  void add_legendre_sums(int column, const LegendreSums& legendre, real /*weight*/) const {
    if (shows_all_pairs()) return ::add_legendre_sums(f, legendre, column);
    ROLLED
    for (int m = 0; m <= kLegendreOrders; m++)
      each_harmonic(*this, m, kLegendreOrders, [&](int l, Complex sum) {
        const real with_themselves = m ? 0 : f.N;
        if (l) add_to_histograms(f, column + l - 1, 0.5f * (sum.re * sum.re + sum.im * sum.im - with_themselves));
      });
  }

  template <class Terms>
  auto sum_over_beads(Terms terms) const {
    decltype(terms(Vec{})) all{};
    f.crew.along(f.N, [&](Lanes i) { add_terms(all, terms_where(i.exists(), terms(beads[i]))); });
    return summed(f.crew, all);
  }
  void keep(int n, real value) const {
    f.crew.once([&] { f.amplitudes[n] = common(value); });
  }

 private:
  Fluid& f;
  const Beads beads;

  int most_partners() const { return f.task.measurement.partners; }
};

// Each call is a stage, whose result is kept for a launch that skips it.
class Survey {
 public:
  const Task& task;
  real spread;
  scalar cellmates = 0;  // of a centre of near pairs, on average

  explicit Survey(Fluid& f) : task(f.task), f(f) { spread = find_flow(); }

  // The worm knows the mean squared area over its closed steps, which is better than that of the last.
  real squared_area(Vec area) const {
    return kIdentical ? real(f.worm.squared_areas / f.worm.closed_steps) : ::squared_area(area);
  }

  // The sum of terms(n) for n below the count, and over the crew. It adds them up in groups, since single precision
  // would lose the small ones in one long sum.
  template <class Terms>
  auto sum(int count, Terms terms) {
    typedef decltype(terms(0)) Sum;
    constexpr int kGroup = 16;
    const int first = totals_used;
    totals_used += kTermsIn<Sum>;
    f.stages.run((count - 1) / kGroup + 1, [&](int group) {
      Sum own{};
      ROLLED
      for (int n = group * kGroup; n < lesser(count, (group + 1) * kGroup); n++) add_terms(own, terms(n));
      summed(f.crew, own);
      f.crew.once([&] {
        UNROLLED
        for (int t = 0; t < kTermsIn<Sum>; t++)
          f.totals[first + t] = (group ? f.totals[first + t] : 0) + common(each_of(own)[t]);
      });
    });
    Sum all;
    UNROLLED
    for (int t = 0; t < kTermsIn<Sum>; t++) each_of(all)[t] = f.totals[first + t];
    return all;
  }

  template <class Terms>
  auto sum_over_links(Terms terms) {
    return sum_along_paths([&](Beads path, Beads flow, int, Lanes k) {
      return terms(SeenLink{select(k.exists(), path.link(k), Ends{}), flow.link(k), indicator(k.index() > 0)});
    });
  }

  // With vetoes the pairs of a random share of the strands stand for all.
  template <class Terms>
  auto sum_over_pairs(Terms terms) {
    const scalar share = task.measurement.measured_share;
    return sum(f.windows * f.N, [&](int s) {
      decltype(terms(SeenLink{}, SeenLink{})) own{};
      if constexpr (!kVetoes)
        own = with_later_strands(s / f.N, s, terms);
      else if (f.noise.happens(share))
        add_terms(own, with_near_links(s / f.N, s, terms), scalar(0.5) / share);
      return own;
    });
  }

  template <class Terms>
  real sum_over_cycles(Terms terms) {
    return sum(1, [&](int) {
      find_cycles(f);
      real all = 0;
      const unsigned* const lengths = reinterpret_cast<const unsigned*>(f.cycle_length + 0);
      f.crew.along(f.N, [&](Lanes i) { all += terms(select(i.exists(), as_number(i.load(lengths)), 0), Count{f, i}); });
      return all;
    });
  }

  template <class Look>
  void each_slice(Look look) const {
    const int slices = task.measurement.histogram_slices;
    f.stages.run(slices, [&](int n) {
      const int first = n * f.M / slices, choices = (n + 1) * f.M / slices - first;
      look(Slice(f, first + f.noise.pick(choices)));
    });
  }

  template <class Look>
  void each_time(Look look) const {
    f.stages.run(f.M, [&](int k) { look(k, Slice(f, k)); });
  }
  real kept(int n) const { return f.amplitudes[n]; }

  template <class Value>
  void add_each(int column, int count, Value value) const {
    constexpr int kAtOnce = 256;
    f.stages.run((count - 1) / kAtOnce + 1, [&](int part) {
      const int first = part * kAtOnce;
      f.crew.each(lesser(count - first, kAtOnce),
                  [&](int n) { histograms_of(f)[column + first + n] += common(value(first + n)); });
    });
  }

  // The centres are among the beads at the end of the first window.
  template <class Look>
  int each_near_pair(Look look) {
    if constexpr (!kIdentical) {
      f.stages.run([&] { f.ends.clear(0); });
      f.stages.run(f.N, [&](int i) { f.ends.insert(0, i, {f.path(i)[f.links_in(0)], 0}); });
    }
    const int centres = task.measurement.near_centres;
    const real reach = scalar(1.02) * task.measurement.near_reach;  // A shift may bring a pair within it.
    const real mates = sum(centres, [&](int) {
      const int s = f.noise.pick(f.N);
      const Vec q = f.ends.entry(0, s).end;
      const int pairs = f.ends.collect(0, q, reach, f.queue, f.partners, [=](const EndEntry& other) {
        const real apart = chord_squared(other.end, q);
        return Offer{apart < reach * reach && other.strand != real(s), apart};
      });
      f.crew.along(pairs, [&](Lanes pair) { look(select(pair.exists(), pair.load(f.partners), 0), Count{f, pair}); });
      real own = 0;
      f.crew.along(1, [&](Lanes lane) { own = select(lane.exists(), real(f.ends.cellmates(s)), 0); });
      return own;
    });
    cellmates = common(mates) / greater(centres, 1);
    return centres;
  }

  void add(int column, real value) const {
    f.stages.run([&] { f.crew.once([&] { histograms_of(f)[column] += common(value); }); });
  }

 private:
  Fluid& f;
  int totals_used = 0;

  // Sums terms(path, flow, links, lanes) over the windows of the flow.
  template <class Terms>
  auto sum_along_paths(Terms terms) {
    return sum(f.N, [&](int i) {
      decltype(terms(Beads{}, Beads{}, 0, Lanes{})) own{};
      ROLLED
      for (int begin = 0; begin < f.M; begin += task.measurement.virial_span) {
        const int links = lesser(task.measurement.virial_span, f.M - begin);
        const Beads path = f.path(i) + begin, flow = flow_of(f, i) + begin;
        f.crew.along(links, [&](Lanes k) { add_terms(own, terms_where(k.exists(), terms(path, flow, links, k))); });
      }
      return own;
    });
  }

  // Returns the sum of Flow::drop.
  real find_flow() {
    const real drops = sum_along_paths([&](Beads path, Beads flow, int links, Lanes k) {
      const Flow own = f.space().flow(path[k], path[0], path[links], k.index() * (1 / scalar(links)));
      flow.set(k, select(k.index() > 0, own.u, {0, 0, 0}));
      return select(k.index() > 0, own.drop, 0);
    });
    f.stages.run([&] { f.crew.each(f.N, [&](int i) { flow_of(f, i).set(f.M, {0, 0, 0}); }); });
    return drops;
  }

  // The caps still describe the strands, and `previous` has their paths.
  template <class Terms>
  auto with_later_strands(int w, int s, Terms terms) const {
    const int begin = f.links_before(w);
    auto path_of = [&](int strand) { return f.path(f.previous[strand]) + begin; };
    auto seen = [&](int strand, Lanes k) {
      return SeenLink{path_of(strand).link(k), (flow_of(f, f.previous[strand]) + begin).link(k), 0};
    };
    const int partners = find_partners(f, w, f.caps.entry(w, s).cap, [=](real other) { return other > real(s); });
    decltype(terms(SeenLink{}, SeenLink{})) all{};
    f.crew.grid<kPairAction>(
        partners, f.links_in(w), [&](Lanes k) { return neighbourhood(f, path_of(s)[k], k); },
        [&](int n) { return path_of(int(f.partners[n])); }, [&](Lanes k) { return seen(s, k); },
        [&](const SeenLink& own, int n, Lanes k) {
          const SeenLink other = seen(int(f.partners[n]), k);
          const mask counts = k.exists() && within_cutoff(f, separation(own.q, other.q));
          add_terms(all, terms_where(counts, terms(own, other)));
        });
    return all;
  }

  // The same from the cells of the links, with all other strands.
  template <class Terms>
  auto with_near_links(int w, int s, Terms terms) const {
    const int begin = f.links_before(w), path_size = kVectorSize * f.path_pitch;
    const Strand own{f.path(f.previous[s]) + begin, f.links_in(w)};
    const Strand own_flow{flow_of(f, f.previous[s]) + begin, own.links};
    decltype(terms(SeenLink{}, SeenLink{})) all{};
    f.link_cells.any_part(begin, own, [&](int count, auto near_link) {
      f.crew.along(count, [&](Lanes n) {
        const NearLink near = near_link(min(n.index(), real(count - 1)));
        const real path = table_entry(f.previous, near.strand);
        const Ends mine = own.own_link(near.k), theirs = (f.path(0) + begin).link_at(path, path_size, near.k);
        const Ends apart = separation(mine, theirs);
        const mask is_near = middles_are_near(f, apart) && PairAction(task.system).reaches(pair_link(apart));
        const mask counts = n.exists() && near.strand != real(s) && is_near;
        if (!any(counts)) return;
        const Ends their_flow = (flow_of(f, 0) + begin).link_at(path, path_size, near.k);
        add_terms(all, terms_where(counts, terms({mine, own_flow.own_link(near.k), 0}, {theirs, their_flow, 0})));
      });
      return false;
    });
    return all;
  }
};
