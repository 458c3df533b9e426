// V from a spline in d.
struct PairPotential {
  Spline<kPotentialIntervals, 2> spline;
  explicit PairPotential(const Task& task) : spline{task.potential_table} {}
  template <class Number>
  Number energy(Number s, Number) const {
    return spline(s * rsqrt(s));
  }
};
