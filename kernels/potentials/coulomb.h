// V = e^2 / d.
struct PairPotential {
  scalar charge_squared;
  explicit PairPotential(const Task& task) : charge_squared(task.couplings[0]) {}
  template <class Number>
  Number energy(Number s, Number) const {
    return charge_squared * rsqrt(s);
  }
};
