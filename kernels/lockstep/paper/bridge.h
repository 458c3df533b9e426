// Brownian bridges in the chart. The paper's has variance 2t per link in both angles. The metric-aware one
// draws theta first, and then gives each link the variance 2t / cos^2(theta) in phi, as the action does.
// It also draws how often each angle wraps, which the paper's never changes; without that, paths take very
// long to wind about a pole or to pass through one.
#pragma once
#include "lockstep/moves/potential.h"
#include "lockstep/paper/chart.h"
#include "lockstep/paper/restriction.h"

struct ChartBridge {
  int begin, end;
  bool metric;

  real spread(real cos_squared) const { return metric ? 1 / max(cos_squared, real(scalar(1e-12))) : real(1); }

  // A free walk of the given variance ends at one of the images `angle + w period`, |w| <= most_turns().
  int most_turns() const { return metric ? 2 : 0; }
  static real image_weight(real angle, scalar shift, real variance) {
    return exp(-shift * (angle + 0.5f * shift) / variance);
  }
  real sum_of_images(real angle, scalar period, real variance) const {
    real sum = 1;
    ROLLED
    for (int w = 1; w <= most_turns(); w++)
      sum += image_weight(angle, w * period, variance) + image_weight(angle, -w * period, variance);
    return sum;
  }
  real draw_image(real angle, scalar period, real variance, real uniform) const {
    real left = uniform * sum_of_images(angle, period, variance), image = angle;
    ROLLED
    for (int w = -most_turns(); w <= most_turns() && metric; w++) {
      image = select(left > 0, angle + w * period, image);
      left -= image_weight(angle, w * period, variance);
    }
    return image;
  }

  // Draws the trial beads of particle p between its trial ends. Returns whether every link is the short way round.
  mask draw(Replica& r, int p) const {
    real *theta = r.scratch.bridge_thetas(), *phi = r.scratch.bridge_phis(), *variance = r.scratch.bridge_variances();
    const Stream stream = r.random.open(kProposal);
    const int links = end - begin;
    const Chart start(r.trial(begin, p));
    const Angles shortest = difference(start, Chart(r.trial(end, p)));
    const Four<real> turns = stream.uniform(links);
    const scalar two_t = 2 * r.task.system.t;
    real walked = 0;
    r.team.each(links, [&](int j) {
      const Four<real> u = stream.uniform(j);
      const real length = sqrt(max(-4 * r.task.system.t * log(u.a), real(0)));
      real sine, cosine;
      sincos_turns(u.b, sine, cosine);
      walked += theta[j] = length * sine;
      phi[j] = length * cosine;
    });
    // Turns steps into the angle at the start of each link, sharing out what the walk misses the far end by.
    mask short_way = true;
    auto tie = [&](real* steps, real from, real missing, auto share, scalar longest) {
      r.team.each(1, [&](int) {
        ROLLED
        for (int j = 0; j < links; j++) {
          const real step = steps[j] + missing * share(j);
          steps[j] = from;
          from += step;
          short_way = short_way && abs(step) < longest;
        }
      });
    };
    const real whole_theta = draw_image(shortest.theta, kPi, two_t * links, turns.a);
    tie(theta, start.theta, (whole_theta - r.team.sum(walked)) / real(links), [](int) { return real(1); }, kPi / 2);
    real total_variance = walked = 0;
    r.team.each(links, [&](int j) {
      real sine, cosine;
      sincos_turns(theta[j] * (1 / (2 * kPi)), sine, cosine);
      total_variance += variance[j] = spread(cosine * cosine);
      walked += phi[j] = phi[j] * sqrt(variance[j]);
    });
    walked = r.team.sum(walked);
    total_variance = r.team.sum(total_variance);
    const real whole_phi = draw_image(shortest.phi, 2 * kPi, two_t * total_variance, turns.b);
    tie(phi, start.phi, (whole_phi - walked) / total_variance, [&](int j) { return variance[j]; }, kPi);
    r.team.each(links - 1, [&](int j) { r.trial(begin + j + 1, p) = from_chart({theta[j + 1], phi[j + 1]}); });
    return r.team.all(short_way);
  }

  // ln(weight / chance of drawing) of the path paths[k * N], with all factors that depend on its ends.
  // `drawable` is cleared where the path winds in a way that this bridge cannot draw.
  real log_weight(const Replica& r, const Vec* paths, mask& drawable) const {
    const scalar stiffness = 1 / (4 * r.task.system.t);
    real weight = 0, total_variance = 0;
    Angles walked{0, 0};
    r.team.each(end - begin, [&](int j) {
      const Chart from(paths[(begin + j) * r.N]), to(paths[(begin + j + 1) * r.N]);
      const Angles d = difference(from, to);
      const real variance = spread(from.cos_squared);
      walked.theta += d.theta;
      walked.phi += d.phi;
      total_variance += variance;
      weight += stiffness * d.phi * d.phi * (1 / variance - from.cos_squared) + 0.5f * log(variance * from.cos_squared);
    });
    const Angles whole = difference(Chart(paths[begin * r.N]), Chart(paths[end * r.N]));
    const real theta = r.team.sum(walked.theta), phi = r.team.sum(walked.phi);
    drawable = drawable && abs(theta - whole.theta) < most_turns() * kPi + 1 &&
               abs(phi - whole.phi) < most_turns() * 2 * kPi + 1;
    total_variance = r.team.sum(total_variance);
    const real ends = whole.theta * whole.theta / real(end - begin) + whole.phi * whole.phi / total_variance;
    const real images = sum_of_images(whole.theta, kPi, 2 * r.task.system.t * (end - begin)) *
                        sum_of_images(whole.phi, 2 * kPi, 2 * r.task.system.t * total_variance);
    return r.team.sum(weight) - stiffness * ends + log(images * rsqrt(total_variance));
  }
};

// One bridge for particle p, or, with `swaps`, two that exchange the far ends of p and p + 1.
// Their two slices are drawn at random, as is the reference.
inline void bridge_move(Replica& r, int p, bool swaps, bool metric, Column counter) {
  const int links = 2 + r.random.pick(r.M - 1), begin = r.random.pick(r.M - links + 1), end = begin + links;
  const int reference = r.random.pick(r.M), count = swaps ? 2 : 1;
  const ChartBridge bridge{begin, end, metric};
  r.team.each(count, [&](int n) {
    r.trial(begin, p + n) = r.bead(begin, p + n);
    r.trial(end, p + n) = r.bead(end, p + count - 1 - n);
  });
  real log_ratio = 0, change = 0;
  mask drawable = true;
  ROLLED
  for (int i = p; i < p + count; i++) {
    drawable = bridge.draw(r, i) && drawable;
    log_ratio += bridge.log_weight(r, r.trials + i, drawable);
    log_ratio -= bridge.log_weight(r, r.beads + i, drawable);
  }
  if constexpr (kInteracting) {
    r.team.each(links - 1, [&](int j) { change += potential_change(r, begin + 1 + j, p, count); });
    log_ratio -= r.team.sum(change);
  }
  const Four<real> u = r.random.open(kAcceptance).uniform(0);
  mask kept = drawable && log(u.a) <= log_ratio;

  auto trade_where = [&](mask where) {
    if (!any(where)) return;
    r.team.each((swaps ? r.M + 1 : end - 1) - begin, [&](int j) {
      const int k = begin + 1 + j;
      ROLLED
      for (int i = p; k < end && i < p + count; i++) swap_where(where, r.bead(k, i), r.trial(k, i));
      if (k >= end && k <= r.M) swap_where(where, r.bead(k, p), r.bead(k, p + 1));
      if (k > r.M) swap_where(where, r.seam()[p], r.seam()[p + 1]);
    });
  };
  trade_where(kept);
  r.count_moves(counter, 1, indicator(kept));
  if (kRestricted && any(kept)) {
    const bool whole = swaps || r.task.lockstep.all_slices;
    trade_where(kept && !passes_restriction(r, whole ? 0 : begin + 1, whole ? r.M : links - 1, reference, kept, u.b));
  }
}
